// A deferred task runs on the waiting thread, which may retake its recursive mutex.
#include <future>
#include <mutex>
#include <unistd.h>

class Sheet { public: int total(); private: int cell() { std::lock_guard g(mu_); return v_; } std::recursive_mutex mu_; int v_ = 0; };
int Sheet::total() {
  std::lock_guard g(mu_);
  auto f = std::async(std::launch::deferred, [this] { return cell(); });
  return f.get();
}
#ifdef RUN
int main(void) { Sheet s; s.total(); return 0; }
#endif
