// The guard is moved into a function whose parameter releases it, so the caller may lock again afterwards.
#include <mutex>
#include <utility>

struct Safe {
  void deposit(int coins);
  void seal(std::unique_lock<std::mutex> hold);
  std::mutex mutex;
  int coins = 0, seals = 0, visits = 0;
};

void Safe::seal(std::unique_lock<std::mutex> hold) {
  if (hold.owns_lock())
    ++seals;
}

void Safe::deposit(int n) {
  std::unique_lock<std::mutex> hold(mutex);
  coins += n;
  seal(std::move(hold));
  std::lock_guard<std::mutex> again(mutex);
  ++visits;
}

#ifdef RUN
int main() {
  Safe safe;
  safe.deposit(3);
  return safe.seals != 1;
}
#endif
