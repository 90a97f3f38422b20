// A struct of two shared_ptrs is copied and crossed, but one half is replaced by a fresh object, so the threads share one lock only.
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
  std::lock_guard<std::mutex> b(deal.payee->mu);
  deal.payer->coins--;
  deal.payee->coins++;
}

} // namespace

int main() {
  Deal sale{std::make_shared<Purse>(), std::make_shared<Purse>()};
  Deal refund = sale;
  std::swap(refund.payer, refund.payee);
  refund.payee = std::make_shared<Purse>();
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
