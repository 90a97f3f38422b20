// Slots run under the signal's mutex and may emit again, which is safe because the mutex is a recursive timed one.
#include <chrono>
#include <functional>
#include <list>
#include <mutex>

template <class Mutex, class... Args> class Signal {
public:
  void connect(std::function<void(Args...)> slot) {
    std::lock_guard<Mutex> hold(mutex_);
    slots_.push_back(std::move(slot));
  }
  void operator()(Args... args) {
    std::lock_guard<Mutex> hold(mutex_);
    for (auto &slot : slots_)
      slot(args...);
  }
  bool try_clear() {
    std::unique_lock<Mutex> hold(mutex_, std::chrono::milliseconds(20));
    if (hold)
      slots_.clear();
    return hold.owns_lock();
  }

private:
  Mutex mutex_;
  std::list<std::function<void(Args...)>> slots_;
};

static Signal<std::recursive_timed_mutex, int> volume_changed;

int main() {
  int volume = 0;
  volume_changed.connect([&](int value) {
    volume = value;
    if (value > 11)
      volume_changed(11);
  });
  volume_changed(40);
  return volume_changed.try_clear() && volume == 11 ? 0 : 1;
}
