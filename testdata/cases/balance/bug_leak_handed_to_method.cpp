// A private method is to release the lock that its caller took, and does not for an empty batch.
#include <mutex>
class Outbox {
public:
  void post();

private:
  void commit() {
    if (queued_ == 0) {
#ifdef FIXED
      mutex_.unlock();
#endif
      return; // expect: lock-leak
    }
    queued_ = 0;
    mutex_.unlock();
  }
  std::mutex mutex_;
  int queued_ = 0;
};

void Outbox::post() {
  mutex_.lock(); // expect: lock-leak
  commit();
}
