// The scheduler waits and picks a job under its mutex but runs it unlocked, so a job may schedule another.
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

class Scheduler {
public:
  void at(int tick, std::function<void()> job) {
    std::lock_guard<std::mutex> hold(mutex_);
    jobs_.emplace(tick, std::move(job));
    changed_.notify_one();
  }
  void quit() {
    std::lock_guard<std::mutex> hold(mutex_);
    quit_ = true;
    changed_.notify_one();
  }
  void run() {
    std::unique_lock<std::mutex> hold(mutex_);
    while (true) {
      changed_.wait(hold, [this] { return quit_ || !jobs_.empty(); });
      if (quit_)
        return;
      auto node = jobs_.extract(jobs_.begin());
      hold.unlock();
      try {
        node.mapped()();
      } catch (...) {
        quit();
      }
      hold.lock();
    }
  }

private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::multimap<int, std::function<void()>> jobs_;
  bool quit_ = false;
};

int main() {
  Scheduler scheduler;
  std::thread runner(&Scheduler::run, &scheduler);
  scheduler.at(1, [&] { scheduler.at(2, [&] { scheduler.quit(); }); });
  runner.join();
}
