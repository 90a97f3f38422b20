// A thread base class is joined under the subclass's lock, which its run method takes.
#include <mutex>
#include <thread>
#include <unistd.h>

class Thread {
public:
  virtual ~Thread() = default;
  void start() { t_ = std::thread(&Thread::run, this); }
  void wait() { t_.join(); } // expect: wait-cycle
protected:
  virtual void run() = 0;
private:
  std::thread t_;
};
class Scanner : public Thread {
public:
  void cancel() {
    std::unique_lock<std::mutex> g(mu_);
    stop_ = true;
#ifdef FIXED
    g.unlock();
#endif
    wait();
  }
private:
  void run() override { for (;;) { usleep(200000); std::lock_guard<std::mutex> g(mu_); if (stop_) return; } }
  std::mutex mu_; bool stop_ = false;
};
int main() { Scanner s; s.start(); s.cancel(); }
