// A miss returns nullopt without giving up the shared lock that was taken by hand.
#include <map>
#include <optional>
#include <shared_mutex>
#include <mutex>

class Rates {
public:
  std::optional<double> find(int currency) const;
  void set(int currency, double rate);

private:
  mutable std::shared_mutex mutex_;
  std::map<int, double> rates_;
};

std::optional<double> Rates::find(int currency) const {
  mutex_.lock_shared(); // expect: lock-leak
  auto it = rates_.find(currency);
  if (it == rates_.end()) {
#ifdef FIXED
    mutex_.unlock_shared();
#endif
    return std::nullopt;
  }
  double rate = it->second;
  mutex_.unlock_shared();
  return rate;
}

void Rates::set(int currency, double rate) {
  std::unique_lock hold(mutex_);
  rates_[currency] = rate;
}

#ifdef RUN
int main() {
  Rates rates;
  if (!rates.find(978))
    rates.set(978, 1.1);
}
#endif
