// The library calls the client's override under its mutex, while the client calls the library under its own.
#include <mutex>
#include <unistd.h>

struct Subscriber {
  virtual void deliver(int issue) = 0;
};

class Gazette {
public:
  void subscribe(Subscriber *subscriber);
  void publish();
  int latest();

private:
  std::mutex mutex_;
  Subscriber *subscriber_ = nullptr;
  int issue_ = 0;
};

#ifdef LIBRARY
void Gazette::subscribe(Subscriber *subscriber) { subscriber_ = subscriber; }

void Gazette::publish() {
  std::lock_guard<std::mutex> hold(mutex_);
  usleep(200000);
  subscriber_->deliver(++issue_);
}

int Gazette::latest() {
  std::lock_guard<std::mutex> hold(mutex_); // expect: lock-order
  return issue_;
}
#endif

#ifdef CLIENT
#include <pthread.h>

namespace {

Gazette gazette;

struct Reader : Subscriber {
  void deliver(int issue) override {
    std::lock_guard<std::mutex> hold(mutex); // expect: lock-order
    newest = issue;
  }
  void catch_up() {
    std::unique_lock<std::mutex> hold(mutex);
    usleep(200000);
#ifdef FIXED
    hold.unlock();
#endif
    gazette.latest();
  }
  std::mutex mutex;
  int newest = 0;
} reader;

void *press(void *) {
  gazette.publish();
  return nullptr;
}

} // namespace

int main() {
  gazette.subscribe(&reader);
  pthread_t thread;
  pthread_create(&thread, nullptr, press, nullptr);
  reader.catch_up();
  pthread_join(thread, nullptr);
}
#endif
