// Workers that only read are joined under a shared lock; the writer runs afterwards.
#include <future>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

struct Index { std::shared_mutex mu; int n = 0; int get() { std::shared_lock r(mu); return n; } };
int main() {
  Index ix;
  {
    std::shared_lock r(ix.mu);
    std::thread t([&] { ix.get(); });
    auto f = std::async(std::launch::async, &Index::get, &ix);
    t.join(); f.get();
  }
  std::unique_lock w(ix.mu);
  return ix.n;
}
