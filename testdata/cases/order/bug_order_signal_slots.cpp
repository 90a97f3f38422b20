// A signal calls its slots under its lock; the view disconnects under its own.
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <unistd.h>

template <class... A> class Signal {
public:
  int connect(std::function<void(A...)> f) { std::lock_guard<std::mutex> g(mu_); slots_[++id_] = std::move(f); return id_; }
  void disconnect(int id) {
    std::lock_guard<std::mutex> g(mu_); // expect: lock-order
    slots_.erase(id);
  }
  void emit(A... a) { std::lock_guard<std::mutex> g(mu_); usleep(200000); for (auto &[id, f] : slots_) f(a...); }
private:
  std::mutex mu_; std::map<int, std::function<void(A...)>> slots_; int id_ = 0;
};
class View {
public:
  explicit View(Signal<int> &s) : s_(s), id_(s.connect(std::bind(&View::show, this, std::placeholders::_1))) {}
  void close() {
#ifdef FIXED
    s_.disconnect(id_);
#endif
    std::lock_guard<std::mutex> g(mu_); usleep(200000);
#ifndef FIXED
    s_.disconnect(id_);
#endif
    shown_ = 0;
  }
private:
  void show(int v) {
    std::lock_guard<std::mutex> g(mu_); // expect: lock-order
    shown_ = v;
  }
  Signal<int> &s_; std::mutex mu_; int id_, shown_ = 0;
};
int main() { Signal<int> s; View v(s); std::thread t([&] { s.emit(1); }); v.close(); t.join(); }
