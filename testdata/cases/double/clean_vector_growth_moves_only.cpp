// Growing a vector under the lock moves handles whose destructor locks only when they own something.
#include <mutex>
#include <vector>
#include <unistd.h>

class Bus {
public:
  void subscribe(); void clear();
private:
  struct Sub {
    Bus *bus;
    explicit Sub(Bus *b) : bus(b) {}
    Sub(Sub &&o) noexcept : bus(o.bus) { o.bus = nullptr; }
    ~Sub() { if (bus) { std::lock_guard<std::mutex> g(bus->mu_); --bus->n_; } }
  };
  std::mutex mu_; int n_ = 0; std::vector<Sub> subs_;
};
void Bus::subscribe() { Sub s(this); std::lock_guard<std::mutex> g(mu_); ++n_; subs_.push_back(std::move(s)); }
void Bus::clear() { std::vector<Sub> old; { std::lock_guard<std::mutex> g(mu_); old.swap(subs_); } }
#ifdef RUN
int main(void) { Bus b; b.subscribe(); b.subscribe(); b.subscribe(); b.clear(); return 0; }
#endif
