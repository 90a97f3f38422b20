// A helper borrows its caller's guard, and unlocks it around a call that takes the same mutex.
#include <mutex>

class Spooler {
public:
  void submit();
  void note_printed();

private:
  void flush(std::unique_lock<std::mutex> &hold);
  std::mutex mutex_;
  int queued_ = 0, printed_ = 0;
};

void Spooler::note_printed() {
  std::lock_guard<std::mutex> hold(mutex_);
  ++printed_;
}

void Spooler::flush(std::unique_lock<std::mutex> &hold) {
  while (queued_ > 0) {
    --queued_;
    hold.unlock();
    note_printed();
    hold.lock();
  }
}

void Spooler::submit() {
  std::unique_lock<std::mutex> hold(mutex_);
  if (++queued_ > 1)
    flush(hold);
}

#ifdef RUN
int main() {
  Spooler spooler;
  for (int i = 0; i < 4; ++i)
    spooler.submit();
}
#endif
