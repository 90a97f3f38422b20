// Rearming joins the previous timer thread under the mutex that this thread takes when it fires.
#include <chrono>
#include <map>
#include <mutex>
#include <thread>

class Debouncer {
public:
  ~Debouncer();
  void arm(int key);

private:
  std::mutex mutex_;
  std::map<int, std::thread> timers_;
  int fired_ = 0;
};

void Debouncer::arm(int key) {
  std::unique_lock<std::mutex> hold(mutex_);
  if (auto it = timers_.find(key); it != timers_.end()) {
    std::thread old = std::move(it->second);
    timers_.erase(it);
#ifdef FIXED
    hold.unlock();
#endif
    old.join(); // expect: wait-cycle
#ifdef FIXED
    hold.lock();
#endif
  }
  timers_[key] = std::thread([this] {
    std::this_thread::sleep_for(std::chrono::milliseconds(150));
    std::lock_guard<std::mutex> firing(mutex_);
    ++fired_;
  });
}

Debouncer::~Debouncer() {
  for (auto &entry : timers_)
    entry.second.join();
}

#ifdef RUN
int main() {
  Debouncer debouncer;
  debouncer.arm(1);
  debouncer.arm(1);
}
#endif
