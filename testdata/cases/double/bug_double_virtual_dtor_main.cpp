// Clearing a vector under the lock runs a virtual destructor that calls back.
#include <memory>
#include <mutex>
#include <vector>
#include <unistd.h>

struct Source { virtual ~Source() = default; };
struct Loop {
  void forget() {
    std::lock_guard<std::mutex> g(mu); // expect: double-lock
    --fds;
  }
  void reset() {
#ifndef FIXED
    std::lock_guard<std::mutex> g(mu);
#endif
    sources.clear();
  }
  std::mutex mu; int fds = 0; std::vector<std::unique_ptr<Source>> sources;
};
struct FdSource : Source { Loop *loop; explicit FdSource(Loop *l) : loop(l) {} ~FdSource() override { loop->forget(); } };
int main() { Loop l; l.sources.push_back(std::make_unique<FdSource>(&l)); l.reset(); }
