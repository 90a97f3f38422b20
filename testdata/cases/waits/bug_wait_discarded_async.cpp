// The discarded future's destructor waits for a task that needs the held lock.
#include <future>
#include <mutex>
#include <unistd.h>

class Feed { public: void push(int v); private: void save() { std::lock_guard<std::mutex> g(mu_); saved_ = last_; } std::mutex mu_; int last_ = 0, saved_ = 0; };
void Feed::push(int v) {
  std::unique_lock<std::mutex> g(mu_);
  last_ = v;
#ifdef FIXED
  g.unlock();
#endif
  std::async(std::launch::async, [this] { save(); }); // expect: wait-cycle
}
#ifdef RUN
int main(void) { Feed f; f.push(1); return 0; }
#endif
