// A future is awaited under one counter's mutex, while its task locks a different counter of the same class.
#include <future>
#include <mutex>
#include <unistd.h>

class Counter {
public:
  int bump() {
    std::lock_guard<std::mutex> hold(mutex_);
    return ++value_;
  }
  int add(std::future<int> amount) {
    std::lock_guard<std::mutex> hold(mutex_);
    return value_ += amount.get();
  }

private:
  std::mutex mutex_;
  int value_ = 0;
};

static Counter requests, totals;

static int handle_request() {
  usleep(100000);
  return requests.bump();
}

int main() {
  totals.bump();
  return totals.add(std::async(std::launch::async, handle_request)) != 2;
}
