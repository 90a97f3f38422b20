// The mutex is locked by hand around a helper that throws, and the handler unlocks before it throws on.
#include <mutex>

struct Overdrawn {};

struct Purse {
  void spend(int coins);
  bool try_spend(int coins);
  std::mutex mutex;
  int coins = 5, refusals = 0;
};

static int checked(int left) {
  if (left < 0)
    throw Overdrawn();
  return left;
}

void Purse::spend(int n) {
  mutex.lock();
  try {
    coins = checked(coins - n);
  } catch (...) {
    mutex.unlock();
    throw;
  }
  mutex.unlock();
}

bool Purse::try_spend(int n) {
  try {
    spend(n);
    return true;
  } catch (const Overdrawn &) {
    std::lock_guard<std::mutex> hold(mutex);
    ++refusals;
    return false;
  }
}

#ifdef RUN
int main() {
  Purse purse;
  return purse.try_spend(9) || !purse.try_spend(2);
}
#endif
