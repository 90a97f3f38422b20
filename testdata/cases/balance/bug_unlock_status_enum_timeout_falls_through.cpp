// A wrapper returns an enum for a timed lock, and the caller's loop unlocks for Busy as it does for Stale.
#include <mutex>
#include <thread>
#include <unistd.h>

enum class Got { Fresh, Stale, Busy };

struct Gauge {
  int read(int tries);
  std::timed_mutex mu;
  int age = 0, value = 7;
};

static Got grab(Gauge &g) {
  if (!g.mu.try_lock_for(std::chrono::milliseconds(20)))
    return Got::Busy;
  return g.age > 3 ? Got::Stale : Got::Fresh;
}

int Gauge::read(int tries) {
  for (int i = 0; i < tries; i++) {
    Got got = grab(*this);
    if (got == Got::Fresh) {
      int v = value;
      mu.unlock();
      return v;
    }
#ifdef FIXED
    if (got == Got::Busy) return -1;
#endif
    age = 0;
    mu.unlock(); // expect: bad-unlock
  }
  return -1;
}

#ifdef RUN
int main() {
  Gauge gauge;
  gauge.mu.lock();
  std::thread([&] { gauge.read(1); }).join();
  gauge.mu.unlock();
  // glibc refuses to destroy a mutex whose locks and unlocks do not balance.
  _exit(pthread_mutex_destroy(gauge.mu.native_handle()) ? 1 : 0);
}
#endif
