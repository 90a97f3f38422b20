// Comparison locks left and then right, and two tasks compare in both directions.
#include <future>
#include <memory>
#include <mutex>
#include <unistd.h>

class Bag {
public:
  friend bool operator==(const Bag &a, const Bag &b) {
    if (&a == &b) return true;
#ifdef FIXED
    std::scoped_lock both(a.mu_, b.mu_);
#else
    std::lock_guard<std::mutex> x(a.mu_);
    usleep(200000);
    std::lock_guard<std::mutex> y(b.mu_); // expect: lock-order
#endif
    return a.n_ == b.n_;
  }
private:
  mutable std::mutex mu_; int n_ = 0;
};
int main() {
  auto p = std::make_shared<Bag>(), q = std::make_shared<Bag>();
  auto f = std::async(std::launch::async, [p, q] { return *p == *q; });
  bool r = *q == *p;
  return f.get() != r;
}
