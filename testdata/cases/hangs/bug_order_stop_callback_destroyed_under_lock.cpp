// A stop_callback is destroyed under the mutex that its function takes, while another thread requests the stop.
// std: c++20
#include <condition_variable>
#include <mutex>
#include <stop_token>
#include <thread>
class Queue {
public:
  bool wait(std::stop_token token) {
#ifdef FIXED
    std::stop_callback wake(token, [this] { std::lock_guard l(m_); cv_.notify_all(); });
    std::unique_lock l(m_);
#else
    std::unique_lock l(m_, std::defer_lock);
    std::stop_callback wake(token, [this] { std::lock_guard l(m_); cv_.notify_all(); }); // expect: lock-order|wait-cycle|double-lock
    l.lock();
#endif
    cv_.wait(l, [&] { return items_ > 0 || token.stop_requested(); });
    return items_ > 0;
  }
  void add() { std::lock_guard l(m_); items_++; cv_.notify_all(); }
private:
  std::mutex m_; std::condition_variable cv_; int items_ = 0;
};
int main() { Queue q; std::stop_source source; std::thread t([&] { q.wait(source.get_token()); }); q.add(); source.request_stop(); t.join(); }
