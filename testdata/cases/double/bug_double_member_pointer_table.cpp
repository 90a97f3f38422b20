// A command table of member pointers is run under the lock, and one command locks.
#include <mutex>
#include <unistd.h>

class Shell {
public:
  int run(unsigned op); int status();
private:
  int ping() { return 1; }
  int peek() { return n_; }
  std::mutex mu_; int n_ = 0;
};
int Shell::status() {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  return n_;
}
int Shell::run(unsigned op) {
#ifdef FIXED
  static constexpr int (Shell::*table[])() = {&Shell::ping, &Shell::peek};
#else
  static constexpr int (Shell::*table[])() = {&Shell::ping, &Shell::status};
#endif
  std::lock_guard<std::mutex> g(mu_);
  ++n_;
  return op < 2 ? (this->*table[op])() : -1;
}
#ifdef RUN
int main(void) { Shell s; s.run(1); return 0; }
#endif
