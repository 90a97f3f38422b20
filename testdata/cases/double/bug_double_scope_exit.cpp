// A scope guard declared after the lock runs a locking method before the lock is released.
#include <mutex>
#include <unistd.h>

template <class F> struct Finally { F f; ~Finally() { f(); } };
template <class F> Finally(F) -> Finally<F>;
class Upload { public: bool send(int n); void finish(); private: std::mutex mu_; int active_ = 0, bytes_ = 0; };
void Upload::finish() {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  --active_;
}
bool Upload::send(int n) {
#ifdef FIXED
  Finally done{[this] { finish(); }};
#endif
  std::lock_guard<std::mutex> g(mu_);
#ifndef FIXED
  Finally done{[this] { finish(); }};
#endif
  ++active_;
  if (n < 0) return false;
  bytes_ += n;
  return true;
}
#ifdef RUN
int main(void) { Upload u; u.send(1); return 0; }
#endif
