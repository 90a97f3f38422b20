// vector::at throws between lock and unlock.
#include <mutex>
#include <vector>
#include <unistd.h>

class Slots { public: int get(unsigned i); private: std::mutex mu_; std::vector<int> v_; };
int Slots::get(unsigned i) {
#ifdef FIXED
  std::lock_guard<std::mutex> g(mu_);
#else
  mu_.lock(); // expect: lock-leak
#endif
  int v = v_.at(i);
#ifndef FIXED
  mu_.unlock();
#endif
  return v;
}
#ifdef RUN
int main(void) { Slots s; for (int i = 0; i < 2; i++) try { s.get(1); } catch (...) {} return 0; }
#endif
