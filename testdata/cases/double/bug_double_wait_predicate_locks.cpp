// The wait's predicate calls the public empty(), which locks.
#include <condition_variable>
#include <deque>
#include <mutex>
#include <unistd.h>

template <class T> class Queue {
public:
  bool empty() const {
    std::lock_guard<std::mutex> g(mu_); // expect: double-lock
    return q_.empty();
  }
  void push(T v) { { std::lock_guard<std::mutex> g(mu_); q_.push_back(v); } cv_.notify_one(); }
  T pop() {
    std::unique_lock<std::mutex> g(mu_);
#ifdef FIXED
    cv_.wait_for(g, std::chrono::seconds(1), [this] { return !q_.empty(); });
#else
    cv_.wait_for(g, std::chrono::seconds(1), [this] { return !empty(); });
#endif
    T v = q_.front(); q_.pop_front(); return v;
  }
private:
  mutable std::mutex mu_; std::condition_variable cv_; std::deque<T> q_;
};
int main() { Queue<int> q; q.push(0); return q.pop(); }
