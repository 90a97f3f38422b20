// Clearing a list of unique_ptrs under the lock runs a virtual destructor that calls back.
#include <list>
#include <memory>
#include <mutex>
#include <unistd.h>

class Loop;
struct Source { virtual ~Source() = default; };
class Loop { public: void watch(); void reset(); void forget(); private: std::mutex mu_; int fds_ = 0; std::list<std::unique_ptr<Source>> sources_; };
struct FdSource : Source { Loop *loop; explicit FdSource(Loop *l) : loop(l) {} ~FdSource() override { loop->forget(); } };
void Loop::forget() {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  --fds_;
}
void Loop::watch() { std::lock_guard<std::mutex> g(mu_); ++fds_; sources_.emplace_back(); sources_.back().reset(new FdSource(this)); }
void Loop::reset() {
#ifdef FIXED
  std::list<std::unique_ptr<Source>> old;
#endif
  std::lock_guard<std::mutex> g(mu_);
#ifdef FIXED
  old.swap(sources_);
#else
  sources_.clear();
#endif
}
#ifdef RUN
int main(void) { Loop l; l.watch(); l.reset(); return 0; }
#endif
