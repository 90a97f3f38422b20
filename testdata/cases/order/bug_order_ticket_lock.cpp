// A ticket lock and a mutex are nested both ways.
#include <atomic>
#include <mutex>
#include <thread>
#include <unistd.h>

class Ticket {
public:
  void lock() { unsigned mine = next_.fetch_add(1); while (now_.load() != mine) std::this_thread::yield(); }
  void unlock() { now_.fetch_add(1); }
private:
  std::atomic<unsigned> next_{0}, now_{0};
};
struct Mixer { Ticket fast; std::mutex slow; int gain = 0; void render(); void tune(); };
void Mixer::render() {
  std::lock_guard<Ticket> a(fast);
  usleep(200000);
  std::lock_guard<std::mutex> b(slow); // expect: lock-order
  ++gain;
}
void Mixer::tune() {
#ifdef FIXED
  std::lock_guard<Ticket> a(fast);
#endif
  std::lock_guard<std::mutex> b(slow);
  usleep(200000);
#ifndef FIXED
  std::lock_guard<Ticket> a(fast); // expect: lock-order
#endif
  gain = 0;
}
#ifdef RUN
int main() { Mixer m; std::thread other([&] { m.render(); }); m.tune(); other.join(); }
#endif
