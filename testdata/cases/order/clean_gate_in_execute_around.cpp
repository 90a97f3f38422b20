// The two books are nested in both orders, but only inside lambdas that an execute-around helper runs under one mutex.
#include <mutex>
#include <unistd.h>

class Exchange {
public:
  void match_buy();
  void match_sell();
  int bids();

private:
  template <class F> auto exclusively(F &&body) {
    std::lock_guard<std::mutex> hold(matching_);
    return body();
  }
  std::mutex matching_, bids_mutex_, asks_mutex_;
  int bids_ = 4, asks_ = 4;
};

void Exchange::match_buy() {
  exclusively([this] {
    std::lock_guard<std::mutex> bids(bids_mutex_);
    usleep(50000);
    std::lock_guard<std::mutex> asks(asks_mutex_);
    --asks_;
  });
}

void Exchange::match_sell() {
  exclusively([this] {
    std::lock_guard<std::mutex> asks(asks_mutex_);
    usleep(50000);
    std::lock_guard<std::mutex> bids(bids_mutex_);
    --bids_;
  });
}

int Exchange::bids() {
  std::lock_guard<std::mutex> hold(bids_mutex_);
  return bids_;
}

#ifdef RUN
#include <thread>
int main() {
  Exchange exchange;
  std::thread buyer(&Exchange::match_buy, &exchange);
  exchange.match_sell();
  buyer.join();
  return exchange.bids() != 3;
}
#endif
