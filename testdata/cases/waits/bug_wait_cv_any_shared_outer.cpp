// A reader waits on a condition_variable_any with the shared lock kept, and the notifier needs it exclusively.
#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

class Log { public: void append(); int await(); private: std::shared_mutex data_; std::recursive_mutex mu_; std::condition_variable_any cv_; bool fresh_ = false; int n_ = 0; };
void Log::append() {
  std::unique_lock w(data_);
  ++n_;
  std::lock_guard g(mu_);
  fresh_ = true;
  cv_.notify_all();
}
int Log::await() {
#ifndef FIXED
  std::shared_lock r(data_);
#endif
  std::unique_lock g(mu_);
  cv_.wait(g, [&] { return fresh_; }); // expect: wait-cycle
#ifdef FIXED
  g.unlock();
  std::shared_lock r(data_);
#endif
  return n_;
}
#ifdef RUN
int main() { Log l; std::thread other([&] { usleep(200000); l.append(); }); l.await(); other.join(); }
#endif
