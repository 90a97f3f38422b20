// A unique_lock is released to a callee that adopts the mutex, and on the late path the caller unlocks it as well.
#include <mutex>
#include <thread>
#include <unistd.h>

struct Ferry {
  void depart(bool late);
  int sailed() {
    std::lock_guard<std::mutex> hold(mu);
    return trips;
  }
  std::mutex mu;
  int trips = 0, fines = 0;
};

static void sail(Ferry &f, std::mutex *owned) {
  std::lock_guard<std::mutex> hold(*owned, std::adopt_lock);
  f.trips++;
}

void Ferry::depart(bool late) {
  std::unique_lock<std::mutex> hold(mu);
  std::mutex *raw = hold.release();
  sail(*this, raw);
  if (late) {
#ifdef FIXED
    raw->lock();
#endif
    fines++;
    raw->unlock(); // expect: bad-unlock
  }
}

#ifdef RUN
int main() {
  Ferry ferry;
  ferry.depart(false);
  ferry.depart(true);
  // glibc refuses to destroy a mutex whose locks and unlocks do not balance.
  _exit(pthread_mutex_destroy(ferry.mu.native_handle()) ? 1 : 0);
}
#endif
