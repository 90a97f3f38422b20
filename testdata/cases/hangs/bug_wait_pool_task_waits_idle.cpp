// A task of the pool waits until the pool is idle, and so for itself.
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>
class Pool {
public:
  explicit Pool(int n) { for (int i = 0; i < n; i++) threads_.emplace_back([this] { run(); }); }
  ~Pool() { { std::lock_guard<std::mutex> l(m_); stop_ = true; } work_.notify_all(); for (auto &t : threads_) t.join(); }
  void post(std::function<void()> f) { std::lock_guard<std::mutex> l(m_); pending_++; q_.push_back(std::move(f)); work_.notify_one(); }
  void drain() {
    std::unique_lock<std::mutex> l(m_);
    idle_.wait(l, [this] { return pending_ == 0; }); // expect: wait-cycle
  }
private:
  void run() {
    for (;;) {
      std::unique_lock<std::mutex> l(m_);
      work_.wait(l, [this] { return stop_ || !q_.empty(); });
      if (q_.empty()) return;
      auto f = std::move(q_.front()); q_.pop_front();
      l.unlock();
      f();
      l.lock();
      if (--pending_ == 0) idle_.notify_all();
    }
  }
  std::mutex m_; std::condition_variable work_, idle_; std::deque<std::function<void()>> q_; int pending_ = 0; bool stop_ = false; std::vector<std::thread> threads_;
};
struct Store {
  void close() { pool.drain(); open = false; }
  void on_error() {
#ifdef FIXED
    open = false;
#else
    close();
#endif
  }
  bool open = true; Pool pool{4};
};
int main() { Store s; s.pool.post([&s] { s.on_error(); }); s.close(); }
