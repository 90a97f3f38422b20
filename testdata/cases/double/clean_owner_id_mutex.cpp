// A re-entrant wrapper takes its mutex only when this thread is not the owner.
#include <atomic>
#include <mutex>
#include <thread>
#include <unistd.h>

class Reentrant {
public:
  void lock() { if (owner_ != std::this_thread::get_id()) { mu_.lock(); owner_ = std::this_thread::get_id(); } ++depth_; }
  void unlock() { if (--depth_ == 0) { owner_ = std::thread::id(); mu_.unlock(); } }
private:
  std::mutex mu_; std::atomic<std::thread::id> owner_{}; int depth_ = 0;
};
struct Doc { Reentrant mu; int n = 0; int size(); void add(); };
int Doc::size() { std::lock_guard g(mu); return n; }
void Doc::add() { std::lock_guard g(mu); n = size() + 1; }
#ifdef RUN
int main() { Doc d; std::thread other([&] { d.add(); }); d.add(); other.join(); }
#endif
