// A stored std::function nests two mutexes against another method, but one side holds the shared gate exclusively.
#include <functional>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

class Museum {
public:
  Museum() {
    alarm_ = [this] {
      std::lock_guard<std::mutex> hold(doors_);
      shut_++;
    };
  }
  void inspect();
  void close();

private:
  std::shared_mutex hours_;
  std::mutex cases_, doors_;
  std::function<void()> alarm_;
  int shut_ = 0;
};

void Museum::inspect() {
  std::shared_lock<std::shared_mutex> gate(hours_);
  std::lock_guard<std::mutex> hold(cases_);
  usleep(100000);
  alarm_();
}

void Museum::close() {
  std::unique_lock<std::shared_mutex> gate(hours_);
  std::lock_guard<std::mutex> a(doors_);
  usleep(100000);
  std::lock_guard<std::mutex> b(cases_);
  shut_ = 0;
}

#ifdef RUN
int main() {
  Museum museum;
  std::thread other([&] { museum.close(); });
  museum.inspect();
  other.join();
  return 0;
}
#endif
