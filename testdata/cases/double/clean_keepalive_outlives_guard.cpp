// The old subscription's destructor locks the hub, but it is parked in a variable that outlives the guard.
#include <memory>
#include <mutex>
#include <utility>

class Hub {
public:
  void resubscribe(int topic);
  int closed();

private:
  struct Subscription {
    Subscription(Hub &owner, int number) : hub(owner), topic(number) {}
    ~Subscription() {
      std::lock_guard<std::mutex> hold(hub.mutex_);
      ++hub.closed_;
    }
    Hub &hub;
    int topic;
  };
  std::mutex mutex_;
  int closed_ = 0;
  std::unique_ptr<Subscription> current_;
};

void Hub::resubscribe(int topic) {
  auto fresh = std::make_unique<Subscription>(*this, topic);
  std::unique_ptr<Subscription> old;
  std::lock_guard<std::mutex> hold(mutex_);
  old = std::move(current_);
  current_ = std::move(fresh);
}

int Hub::closed() {
  std::lock_guard<std::mutex> hold(mutex_);
  return closed_;
}

#ifdef RUN
int main() {
  Hub hub;
  hub.resubscribe(1);
  hub.resubscribe(2);
  return hub.closed() != 1;
}
#endif
