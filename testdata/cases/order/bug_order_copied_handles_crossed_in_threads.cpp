// A struct of two shared_ptrs is copied and its halves swapped, and two threads lock first then second.
#include <memory>
#include <mutex>
#include <thread>
#include <unistd.h>
#include <utility>

namespace {

struct Purse {
  std::mutex mu;
  int coins = 5;
};

struct Deal {
  std::shared_ptr<Purse> payer, payee;
};

void settle(const Deal &deal) {
  std::lock_guard<std::mutex> a(deal.payer->mu);
  usleep(100000);
  std::lock_guard<std::mutex> b(deal.payee->mu); // expect: lock-order
  deal.payer->coins--;
  deal.payee->coins++;
}

} // namespace

int main() {
  Deal sale{std::make_shared<Purse>(), std::make_shared<Purse>()};
  Deal refund = sale;
#ifndef FIXED
  std::swap(refund.payer, refund.payee);
#endif
  std::thread shop([&sale] {
    settle(sale);
  });
  std::thread customer([&refund] {
    settle(refund);
  });
  shop.join();
  customer.join();
  return 0;
}
