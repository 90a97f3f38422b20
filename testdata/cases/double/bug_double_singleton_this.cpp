// A method of the only instance reaches that instance again through instance().
#include <mutex>
#include <unistd.h>

class Registry { public: static Registry &instance() { static Registry r; return r; } int count(); void add(); private: Registry() = default; std::mutex mu_; int n_ = 0; };
int Registry::count() {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  return n_;
}
static int next_id() { return Registry::instance().count() + 1; }
void Registry::add() {
#ifdef FIXED
  int id = next_id();
#endif
  std::lock_guard<std::mutex> g(mu_);
#ifndef FIXED
  int id = next_id();
#endif
  n_ = id;
}
#ifdef RUN
int main(void) { Registry::instance().add(); return 0; }
#endif
