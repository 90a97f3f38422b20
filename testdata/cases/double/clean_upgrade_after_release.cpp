// On a miss the shared lock is dropped by hand before the exclusive one is taken.
#include <mutex>
#include <shared_mutex>

class Squares {
public:
  int get(unsigned n);

private:
  std::shared_mutex mutex_;
  int known_[16] = {};
};

int Squares::get(unsigned n) {
  std::shared_lock<std::shared_mutex> reading(mutex_);
  if (known_[n % 16])
    return known_[n % 16];
  reading.unlock();
  std::unique_lock<std::shared_mutex> writing(mutex_);
  return known_[n % 16] = n * n;
}

#ifdef RUN
int main() {
  Squares squares;
  return squares.get(3) + squares.get(3) != 18;
}
#endif
