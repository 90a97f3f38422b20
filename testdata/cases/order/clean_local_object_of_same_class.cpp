// Under its own mutex a method locks a local object of the same class, which no other thread can see.
#include <mutex>

class Histogram {
public:
  void add(int n);
  int doubled();

private:
  std::mutex mutex_;
  int count_ = 0;
};

void Histogram::add(int n) {
  std::lock_guard<std::mutex> hold(mutex_);
  count_ += n;
}

int Histogram::doubled() {
  std::lock_guard<std::mutex> hold(mutex_);
  Histogram scratch;
  scratch.add(count_);
  scratch.add(count_);
  return scratch.count_;
}

#ifdef RUN
int main() {
  Histogram histogram;
  histogram.add(2);
  return histogram.doubled() != 4;
}
#endif
