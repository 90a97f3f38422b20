// A library and its client, whose functions call each other through pointers.
#include "calls/marks.h"
#include <functional>

MARK(left) MARK(right) MARK(builtin) MARK(derived) MARK(middle) MARK(lambda)

struct Bell { void (*heard)(); };
struct Base { virtual void run() = 0; virtual ~Base(); };
struct Middle : Base { void run() override; };
void listen(Bell &bell, void (*heard)());
void ring(Bell &bell);
void run(Base &base);
void later(const std::function<void()> &job);
Base *builtin();

#ifdef LIBRARY
struct Builtin : Base { void run() override { saw_builtin(); } };
Base::~Base() {}
void Middle::run() { saw_middle(); }
void listen(Bell &bell, void (*heard)()) { bell.heard = heard; }
void ring(Bell &bell) { bell.heard(); }
void run(Base &base) { base.run(); }
void later(const std::function<void()> &job) { job(); }
Base *builtin() { return new Builtin; }
#endif

#ifdef CLIENT
struct Derived : Middle { void run() override { saw_derived(); } };

int main() {
    Bell a, b;
    Derived derived;
    listen(a, saw_left);
    listen(b, saw_right);
    ring(a); // reaches: left
    ring(b); // reaches: right
    run(derived); // reaches: derived
    builtin()->run(); // reaches: builtin
    later([] { saw_lambda(); }); // reaches: lambda
}
#endif
