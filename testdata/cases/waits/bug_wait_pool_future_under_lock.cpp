// The caller waits for a pool task's future while holding the lock that the task needs.
#include <condition_variable>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <queue>
#include <thread>
#include <vector>
#include <unistd.h>

class Pool {
public:
  Pool() { for (int i = 0; i < 2; i++) threads_.emplace_back([this] { loop(); }); }
  ~Pool() { { std::lock_guard<std::mutex> g(mu_); stop_ = true; } cv_.notify_all(); for (auto &t : threads_) t.join(); }
  template <class F> std::future<int> submit(F f) {
    auto task = std::make_shared<std::packaged_task<int()>>(f);
    auto result = task->get_future();
    { std::lock_guard<std::mutex> g(mu_); jobs_.push([task] { (*task)(); }); }
    cv_.notify_one();
    return result;
  }
private:
  void loop() {
    for (;;) {
      std::function<void()> job;
      { std::unique_lock<std::mutex> g(mu_); cv_.wait(g, [this] { return stop_ || !jobs_.empty(); }); if (jobs_.empty()) return; job = std::move(jobs_.front()); jobs_.pop(); }
      job();
    }
  }
  std::mutex mu_; std::condition_variable cv_; std::queue<std::function<void()>> jobs_; bool stop_ = false; std::vector<std::thread> threads_;
};
static std::mutex stock_mu;
static int stock;
int main() {
  Pool pool;
  std::unique_lock<std::mutex> g(stock_mu);
  auto f = pool.submit([] { std::lock_guard<std::mutex> h(stock_mu); return stock; });
#ifdef FIXED
  g.unlock();
#endif
  return f.get(); // expect: wait-cycle
}
