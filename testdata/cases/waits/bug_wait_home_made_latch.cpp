// A latch is awaited under the lock that each worker takes before counting down.
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

class Latch {
public:
  explicit Latch(int n) : n_(n) {}
  void down() { std::lock_guard<std::mutex> g(mu_); if (--n_ == 0) cv_.notify_all(); }
  void wait() {
    std::unique_lock<std::mutex> g(mu_);
    while (n_) cv_.wait(g); // expect: wait-cycle
  }
private:
  std::mutex mu_; std::condition_variable cv_; int n_;
};
int main() {
  std::mutex results_mu; int total = 0; Latch done(3);
  std::vector<std::thread> crew;
  for (int i = 0; i < 3; i++) crew.emplace_back([&, i] { usleep(200000); { std::lock_guard<std::mutex> g(results_mu); total += i; } done.down(); });
  {
#ifdef FIXED
    done.wait();
#endif
    std::lock_guard<std::mutex> g(results_mu);
#ifndef FIXED
    done.wait();
#endif
    total *= 2;
  }
  for (auto &t : crew) t.join();
}
