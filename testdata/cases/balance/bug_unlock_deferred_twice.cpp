// A helper unlocks the caller's unique_lock on failure, and the caller unlocks it again.
#include <condition_variable>
#include <mutex>
#include <unistd.h>

class Link { public: void send(int); private: bool write(std::unique_lock<std::mutex> &g, int v); std::mutex mu_; std::condition_variable cv_; int n_ = 0; };
bool Link::write(std::unique_lock<std::mutex> &g, int v) {
  if (v < 0) { g.unlock(); cv_.notify_all(); return false; }
  n_ += v;
  return true;
}
void Link::send(int v) {
  std::unique_lock<std::mutex> g(mu_);
#ifdef FIXED
  if (!write(g, v)) return;
#else
  write(g, v);
#endif
  g.unlock(); // expect: bad-unlock
  cv_.notify_one();
}
#ifdef RUN
int main(void) { Link l; l.send(-1); return 0; }
#endif
