// at() throws between manual lock_shared and unlock_shared.
#include <map>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

class Names { public: int find(int k); void put(int k); private: std::shared_mutex mu_; std::map<int, int> m_; };
int Names::find(int k) {
#ifdef FIXED
  std::shared_lock g(mu_);
#else
  mu_.lock_shared(); // expect: lock-leak
#endif
  int v = m_.at(k);
#ifndef FIXED
  mu_.unlock_shared();
#endif
  return v;
}
void Names::put(int k) { std::unique_lock g(mu_); m_[k] = k; }
#ifdef RUN
int main() { Names n; std::thread other([&] { try { n.find(1); } catch (...) {} }); usleep(200000); n.put(1); other.join(); }
#endif
