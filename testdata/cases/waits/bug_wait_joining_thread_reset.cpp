// Resetting a joining thread under the lock waits for a body that takes it.
#include <atomic>
#include <memory>
#include <mutex>
#include <thread>
#include <unistd.h>

class Joiner {
public:
  template <class F> explicit Joiner(F f) : t_([this, f] { while (!stop_) f(); }) {}
  ~Joiner() {
    stop_ = true;
    if (t_.joinable()) t_.join(); // expect: wait-cycle
  }
private:
  std::atomic<bool> stop_{false}; std::thread t_;
};
class Radio { public: void on(); void off(); private: std::mutex mu_; int beats_ = 0; std::unique_ptr<Joiner> beat_; };
void Radio::on() { beat_ = std::make_unique<Joiner>([this] { usleep(200000); std::lock_guard<std::mutex> g(mu_); ++beats_; }); }
void Radio::off() {
#ifdef FIXED
  beat_.reset();
#endif
  std::lock_guard<std::mutex> g(mu_);
#ifndef FIXED
  beat_.reset();
#endif
  beats_ = 0;
}
#ifdef RUN
int main(void) { Radio r; r.on(); usleep(50000); r.off(); return 0; }
#endif
