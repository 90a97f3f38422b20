// A forwarder passes the result on, and its own caller drops it.
#include <mutex>
class Turnstile {
public:
  void push();

private:
  bool admit() {
    mutex_.lock();
    if (free_ > 0) {
      free_--;
#ifdef FIXED
      mutex_.unlock();
#endif
      return true; // expect: lock-leak
    }
    mutex_.unlock();
    return false;
  }
  bool try_once() { return admit(); }
  std::mutex mutex_;
  int free_ = 3;
};

void Turnstile::push() { try_once(); }
