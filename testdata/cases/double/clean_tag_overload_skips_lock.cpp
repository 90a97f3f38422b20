// The overloads that take a tag or a template flag do not lock, and only those are called with the mutex held.
#include <mutex>
#include <vector>

class Histogram {
public:
  void add(int value);
  long total() const;
  void reset();

private:
  struct Locked {};
  long total(Locked) const {
    long sum = 0;
    for (long count : bins_)
      sum += count;
    return sum;
  }
  template <bool TakeLock> void clear() {
    std::unique_lock<std::mutex> hold(mutex_, std::defer_lock);
    if (TakeLock)
      hold.lock();
    bins_.assign(8, 0);
  }
  mutable std::mutex mutex_;
  std::vector<long> bins_ = std::vector<long>(8);
};

long Histogram::total() const {
  std::lock_guard<std::mutex> hold(mutex_);
  return total(Locked{});
}

void Histogram::reset() { clear<true>(); }

void Histogram::add(int value) {
  std::lock_guard<std::mutex> hold(mutex_);
  if (total(Locked{}) >= 3)
    clear<false>();
  ++bins_[value & 7];
}

#ifdef RUN
int main() {
  Histogram histogram;
  for (int i = 0; i < 4; ++i)
    histogram.add(i);
  histogram.reset();
  return static_cast<int>(histogram.total());
}
#endif
