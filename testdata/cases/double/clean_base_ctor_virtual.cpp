// A virtual call in the base's constructor and destructor never reaches the override that locks.
#include <memory>
#include <mutex>
#include <unistd.h>

static std::mutex registry;
static int count;
struct Base {
  Base() { std::lock_guard<std::mutex> g(registry); hook(); }
  virtual ~Base() { std::lock_guard<std::mutex> g(registry); hook(); }
  virtual void hook() { ++count; }
};
struct Derived : Base { void hook() override { std::lock_guard<std::mutex> g(registry); --count; } };
std::unique_ptr<Base> make() { auto p = std::make_unique<Derived>(); p->hook(); return p; }
#ifdef RUN
int main(void) { make(); return 0; }
#endif
