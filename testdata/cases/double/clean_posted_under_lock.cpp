// Tasks are posted under the owner's lock and run with the queue's lock released.
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <unistd.h>

class Strand {
public:
  void post(std::function<void()> f) { std::lock_guard<std::mutex> g(mu_); q_.push_back(std::move(f)); }
  void drain() {
    std::unique_lock<std::mutex> g(mu_);
    while (!q_.empty()) { auto f = std::move(q_.front()); q_.pop_front(); g.unlock(); f(); g.lock(); }
  }
private:
  std::mutex mu_; std::deque<std::function<void()>> q_;
};
class Peer : public std::enable_shared_from_this<Peer> {
public:
  explicit Peer(Strand &s) : s_(s) {}
  void step() { std::lock_guard<std::mutex> g(mu_); if (++n_ < 3) s_.post([self = shared_from_this()] { self->step(); }); }
private:
  Strand &s_; std::mutex mu_; int n_ = 0;
};
int main() { Strand s; auto p = std::make_shared<Peer>(s); std::thread t([&] { s.drain(); }); p->step(); t.join(); s.drain(); }
