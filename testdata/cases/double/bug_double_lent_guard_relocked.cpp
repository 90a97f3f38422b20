// A helper gives the borrowed guard back locked, but its caller goes on as if it were still unlocked.
#include <mutex>
#include <unistd.h>

struct Lift {
  void arrive();
  int floor();
  std::mutex mutex;
  int floor_ = 0, shown = 0;
};

static void open_doors(std::unique_lock<std::mutex> &hold) {
  hold.unlock();
  usleep(1000);
#ifndef FIXED
  hold.lock();
#endif
}

int Lift::floor() {
  std::lock_guard<std::mutex> hold(mutex); // expect: double-lock
  return floor_;
}

void Lift::arrive() {
  std::unique_lock<std::mutex> hold(mutex);
  ++floor_;
  open_doors(hold);
  shown = floor();
}

#ifdef RUN
int main() {
  Lift lift;
  lift.arrive();
  return lift.shown != 1;
}
#endif
