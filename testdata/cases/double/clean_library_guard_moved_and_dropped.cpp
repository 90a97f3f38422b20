// The library returns a unique_lock, which the client moves into a struct and then overwrites before it calls a locking query.
#include <mutex>
#include <thread>
#include <unistd.h>
#include <utility>

class Till {
public:
  std::unique_lock<std::mutex> open();
  int total();
  int coins = 0;

private:
  std::mutex mu_;
};

#ifdef LIBRARY
std::unique_lock<std::mutex> Till::open() { return std::unique_lock<std::mutex>(mu_); }

int Till::total() {
  std::lock_guard<std::mutex> hold(mu_);
  return coins;
}
#endif

#ifdef CLIENT
struct Sale {
  std::unique_lock<std::mutex> hold;
  int price;
};

int ring_up(Till &till, int price) {
  auto hold = till.open();
  Sale sale{std::move(hold), price};
  till.coins += sale.price;
  sale.hold = {};
  return till.total();
}

#ifdef RUN
int main() {
  Till till;
  return ring_up(till, 2) != 2;
}
#endif
#endif
