// All shards are locked in order into a vector of guards.
#include <array>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

class Counter { public: void add(unsigned k); int sum(); int twice(); private: struct Shard { std::mutex mu; int n = 0; }; std::array<Shard, 4> shards_; };
void Counter::add(unsigned k) { auto &s = shards_[k % 4]; std::lock_guard<std::mutex> g(s.mu); ++s.n; }
int Counter::sum() {
  std::vector<std::unique_lock<std::mutex>> held;
  for (auto &s : shards_) held.emplace_back(s.mu);
  int n = 0;
  for (auto &s : shards_) n += s.n;
  return n;
}
int Counter::twice() { int n = sum(); add(0); return n + sum(); }
#ifdef RUN
int main() { Counter c; std::thread other([&] { c.twice(); }); c.add(1); other.join(); }
#endif
