// The consumer waits with a predicate while it holds the stock mutex, which the only producer takes before it notifies.
#include <condition_variable>
#include <mutex>
#include <unistd.h>

class Bakery {
public:
  void bake();
  void sell();

private:
  std::mutex stock_mutex_, tray_mutex_;
  std::condition_variable ready_;
  int flour_ = 9, loaves_ = 0, sold_ = 0;
};

void Bakery::bake() {
  {
    std::lock_guard<std::mutex> stock(stock_mutex_);
    --flour_;
  }
  std::lock_guard<std::mutex> tray(tray_mutex_);
  ++loaves_;
  ready_.notify_one();
}

void Bakery::sell() {
  std::unique_lock<std::mutex> stock(stock_mutex_);
  ++sold_;
#ifdef FIXED
  stock.unlock();
#endif
  std::unique_lock<std::mutex> tray(tray_mutex_);
  ready_.wait(tray, [this] { return loaves_ > 0; }); // expect: wait-cycle
  --loaves_;
}

#ifdef RUN
#include <thread>
int main() {
  Bakery bakery;
  std::thread baker([&] {
    usleep(200000);
    bakery.bake();
  });
  bakery.sell();
  baker.join();
}
#endif
