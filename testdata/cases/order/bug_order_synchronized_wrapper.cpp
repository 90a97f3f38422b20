// Two guarded values are reached through proxies in both orders.
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

template <class T> class Guarded {
public:
  struct Ptr { std::unique_lock<std::mutex> lock; T *p; T *operator->() { return p; } };
  Ptr lock() { return Ptr{std::unique_lock<std::mutex>(mu_), &value_}; }
  template <class F> auto with(F f) { std::lock_guard<std::mutex> g(mu_); return f(value_); }
private:
  std::mutex mu_; T value_;
};
class Router { public: void add(int); void purge(); private: Guarded<std::vector<int>> peers_, routes_; };
void Router::add(int x) {
  auto p = peers_.lock();
  p->push_back(x); usleep(200000);
  routes_.lock()->push_back(x); // expect: lock-order
}
void Router::purge() {
#ifdef FIXED
  peers_.lock()->clear();
#endif
  routes_.with([&](auto &r) {
    r.clear(); usleep(200000);
#ifndef FIXED
    peers_.lock()->clear(); // expect: lock-order
#endif
  });
}
#ifdef RUN
int main() { Router r; std::thread other([&] { r.add(1); }); r.purge(); other.join(); }
#endif
