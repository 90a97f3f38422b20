// A getter waits for the loader's shared future under the lock that the loader takes.
#include <future>
#include <mutex>
#include <unistd.h>

class Atlas {
public:
  void open(); int size();
private:
  void load() { usleep(200000); std::lock_guard<std::mutex> g(mu_); size_ = 3; }
  std::mutex mu_; int size_ = 0; std::shared_future<void> ready_;
};
void Atlas::open() { ready_ = std::async(std::launch::async, &Atlas::load, this).share(); }
int Atlas::size() {
#ifdef FIXED
  ready_.wait();
#endif
  std::lock_guard<std::mutex> g(mu_);
#ifndef FIXED
  ready_.wait(); // expect: wait-cycle
#endif
  return size_;
}
#ifdef RUN
int main(void) { Atlas a; a.open(); a.size(); return 0; }
#endif
