// Two unique_locks are swapped, so unlocking the first frees the other mutex, and the callee retakes the one still held.
#include <mutex>
#include <thread>
#include <unistd.h>
#include <utility>

class Canal {
public:
  void pass(int boats);
  void drain();

private:
  std::mutex upper_, lower_;
  int level_ = 0, boats_ = 0;
};

void Canal::drain() {
  std::lock_guard<std::mutex> hold(lower_); // expect: double-lock
  level_ = 0;
}

void Canal::pass(int boats) {
  std::unique_lock<std::mutex> up(upper_);
  std::unique_lock<std::mutex> down(lower_, std::defer_lock);
  down.lock();
  level_ += boats;
#ifndef FIXED
  std::swap(up, down);
#endif
  down.unlock();
  if (boats > 1)
    drain();
}

#ifdef RUN
int main() {
  Canal canal;
  canal.pass(1);
  canal.pass(2);
  return 0;
}
#endif
