// A movable transaction holds the ledger's lock until commit or destruction, and only its last owner releases it.
#include <mutex>
#include <utility>

class Ledger {
public:
  class Txn {
  public:
    explicit Txn(Ledger *ledger) : ledger_(ledger) { ledger_->mutex_.lock(); }
    Txn(Txn &&other) noexcept : ledger_(std::exchange(other.ledger_, nullptr)), delta_(other.delta_) {}
    ~Txn() {
      if (ledger_)
        ledger_->mutex_.unlock();
    }
    void add(int amount) { delta_ += amount; }
    void commit() {
      ledger_->balance_ += delta_;
      std::exchange(ledger_, nullptr)->mutex_.unlock();
    }

  private:
    Ledger *ledger_;
    int delta_ = 0;
  };
  Txn begin() { return Txn(this); }
  int balance() {
    std::lock_guard<std::mutex> hold(mutex_);
    return balance_;
  }

private:
  std::mutex mutex_;
  int balance_ = 0;
};

static void finish(Ledger::Txn txn, bool approved) {
  if (approved)
    txn.commit();
}

int deposit(Ledger &ledger, int amount) {
  auto txn = ledger.begin();
  txn.add(amount);
  finish(std::move(txn), amount < 1000);
  return ledger.balance();
}

#ifdef RUN
int main() {
  Ledger ledger;
  deposit(ledger, 5000);
  return deposit(ledger, 7) != 7;
}
#endif
