// A fresh guard on the same mutex is built before the assignment releases the old one.
#include <deque>
#include <mutex>
#include <unistd.h>

class Batcher {
public:
  void add(int item);
  int flush();

private:
  using Guard = std::unique_lock<std::mutex>;
  std::mutex mutex_;
  std::deque<int> items_;
};

void Batcher::add(int item) {
  Guard hold(mutex_);
  items_.push_back(item);
}

int Batcher::flush() {
  int sent = 0;
  Guard hold(mutex_);
  while (!items_.empty()) {
    items_.pop_front();
    if (++sent % 4 == 0) {
#ifdef FIXED
      hold = Guard();
#endif
      usleep(100);
      hold = Guard(mutex_); // expect: double-lock
    }
  }
  return sent;
}

#ifdef RUN
int main() {
  Batcher batcher;
  for (int i = 0; i < 6; ++i)
    batcher.add(i);
  return batcher.flush() != 6;
}
#endif
