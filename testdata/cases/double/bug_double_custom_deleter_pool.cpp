// A lease's deleter returns it to the pool under the lock that is held when a stale one is dropped.
#include <functional>
#include <memory>
#include <mutex>
#include <vector>
#include <unistd.h>

class Pool {
public:
  using Lease = std::unique_ptr<int, std::function<void(int *)>>;
  Lease take();
private:
  void give(int *p) {
    std::lock_guard<std::mutex> g(mu_); // expect: double-lock
    idle_.push_back(p);
  }
  std::mutex mu_; std::vector<int *> idle_; int issued_ = 0;
};
Pool::Lease Pool::take() {
  std::unique_lock<std::mutex> g(mu_);
  Lease l(new int(issued_++), [this](int *p) { give(p); });
#ifdef FIXED
  g.unlock();
#endif
  if (*l % 2 == 0) return nullptr;
  return l;
}
#ifdef RUN
int main(void) { Pool p; p.take(); return 0; }
#endif
