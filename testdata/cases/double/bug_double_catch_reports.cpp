// The handler, still under the lock, calls a method that locks.
#include <mutex>
#include <stdexcept>
#include <string>
#include <unistd.h>

class Importer { public: void add(int); void fail(const char *); private: void check(int v) { if (v < 0) throw std::invalid_argument("negative"); } std::mutex mu_; std::string error_; int sum_ = 0; };
void Importer::fail(const char *why) {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  error_ = why;
}
void Importer::add(int v) {
  std::unique_lock<std::mutex> g(mu_);
  try { check(v); sum_ += v; } catch (const std::exception &e) {
#ifdef FIXED
    g.unlock();
#endif
    fail(e.what());
  }
}
#ifdef RUN
int main(void) { Importer i; i.add(-1); return 0; }
#endif
