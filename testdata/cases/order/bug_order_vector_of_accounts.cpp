// Transfers between elements of a vector run in both directions.
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

struct Account { std::mutex mu; int sum = 0; };
class Bank {
public:
  Bank() : accounts_(4) {}
  void transfer(int from, int to) {
#ifdef FIXED
    std::scoped_lock both(accounts_[from].mu, accounts_[to].mu);
#else
    std::lock_guard<std::mutex> a(accounts_[from].mu);
    usleep(200000);
    std::lock_guard<std::mutex> b(accounts_[to].mu); // expect: lock-order
#endif
    accounts_[from].sum--; accounts_[to].sum++;
  }
private:
  std::vector<Account> accounts_;
};
int main() {
  Bank bank;
  std::thread a(&Bank::transfer, &bank, 0, 1), b(&Bank::transfer, &bank, 1, 0);
  a.join(); b.join();
}
