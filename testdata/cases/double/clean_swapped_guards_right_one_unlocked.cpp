// Two unique_locks are swapped, and the one that now owns the inner mutex is unlocked before the callee takes it.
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
  std::lock_guard<std::mutex> hold(lower_);
  level_ = 0;
}

void Canal::pass(int boats) {
  std::unique_lock<std::mutex> up(upper_);
  std::unique_lock<std::mutex> down(lower_, std::defer_lock);
  down.lock();
  level_ += boats;
  std::swap(up, down);
  up.unlock();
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
