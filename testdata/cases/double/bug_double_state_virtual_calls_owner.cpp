// A state object, reached by a virtual call under the machine's lock, calls the machine.
#include <memory>
#include <mutex>
#include <unistd.h>

class Machine;
struct State { virtual ~State() = default; virtual void enter() = 0; };
class Machine { public: Machine(); void go(); void note(); private: std::mutex mu_; int n_ = 0; std::unique_ptr<State> state_; };
struct Idle : State { Machine &m; explicit Idle(Machine &m) : m(m) {} void enter() override { m.note(); } };
Machine::Machine() : state_(std::make_unique<Idle>(*this)) {}
void Machine::note() {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  ++n_;
}
void Machine::go() {
#ifndef FIXED
  std::lock_guard<std::mutex> g(mu_);
#endif
  state_->enter();
}
#ifdef RUN
int main(void) { Machine m; m.go(); return 0; }
#endif
