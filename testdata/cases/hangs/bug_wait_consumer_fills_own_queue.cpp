// The only consumer of a bounded queue pushes to it, and blocks when it is full.
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
template <class T> class Channel {
public:
  void push(T v) {
    std::unique_lock<std::mutex> l(m_);
    room_.wait(l, [this] { return q_.size() < limit_; }); // expect: wait-cycle
    q_.push_back(v);
    item_.notify_one();
  }
  bool try_push(T v) { std::lock_guard<std::mutex> l(m_); if (q_.size() >= limit_) return false; q_.push_back(v); item_.notify_one(); return true; }
  T pop() {
    std::unique_lock<std::mutex> l(m_);
    item_.wait(l, [this] { return !q_.empty(); });
    T v = q_.front(); q_.pop_front();
    room_.notify_one();
    return v;
  }
private:
  std::mutex m_; std::condition_variable room_, item_; std::deque<T> q_; size_t limit_ = 4;
};
static Channel<int> messages;
static void log_message(int m) { messages.push(m); }
static bool write_out(int m) { return m % 7 != 0; }
int main() {
  std::thread writer([] {
    while (int m = messages.pop())
      if (!write_out(m))
#ifdef FIXED
        messages.try_push(-1);
#else
        log_message(-1);
#endif
  });
  for (int i = 1; i < 100; i++) log_message(i);
  log_message(0);
  writer.join();
}
