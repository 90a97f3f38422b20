// A synchronous call into the event loop is made under a lock that an earlier task of that loop takes.
#include <condition_variable>
#include <functional>
#include <mutex>
#include <queue>
#include <thread>
class Loop {
public:
  Loop() : t_(&Loop::run, this) {}
  ~Loop() { post(nullptr); t_.join(); }
  void post(std::function<void()> f) { std::lock_guard<std::mutex> l(m_); q_.push(std::move(f)); cv_.notify_one(); }
  void invoke(std::function<void()> f) {
    std::mutex m; std::condition_variable cv; bool done = false;
    post([&] { f(); std::lock_guard<std::mutex> l(m); done = true; cv.notify_one(); });
    std::unique_lock<std::mutex> l(m);
    cv.wait(l, [&] { return done; }); // expect: wait-cycle
  }
private:
  void run() {
    for (;;) {
      std::function<void()> f;
      { std::unique_lock<std::mutex> l(m_); cv_.wait(l, [this] { return !q_.empty(); }); f = std::move(q_.front()); q_.pop(); }
      if (!f) return;
      f();
    }
  }
  std::mutex m_; std::condition_variable cv_; std::queue<std::function<void()>> q_; std::thread t_;
};
class Peer {
public:
  void receive() { loop_.post([this] { std::lock_guard<std::mutex> l(m_); got_++; }); }
  void close() {
    std::unique_lock<std::mutex> l(m_);
    closed_ = true;
#ifdef FIXED
    l.unlock();
#endif
    loop_.invoke([this] { socket_ = -1; });
  }
private:
  std::mutex m_; int got_ = 0, socket_ = 3; bool closed_ = false; Loop loop_;
};
int main() { Peer p; p.receive(); p.close(); }
