// Two std::function members share a signature, and the one that locks is only called after the mutex is released.
#include <functional>
#include <mutex>

class Barometer {
public:
  Barometer();
  void sample(int raw);

private:
  std::mutex mutex_;
  std::function<void(int)> store_, alert_;
  int pressure_ = 0, alerts_ = 0;
};

Barometer::Barometer() {
  store_ = [this](int raw) { pressure_ = raw; };
  alert_ = [this](int raw) {
    std::lock_guard<std::mutex> hold(mutex_);
    alerts_ += raw < 950;
  };
}

void Barometer::sample(int raw) {
  {
    std::lock_guard<std::mutex> hold(mutex_);
    store_(raw);
  }
  alert_(raw);
}

#ifdef RUN
int main() { Barometer().sample(940); }
#endif
