// A scope guard that unlocks is dismissed only after the last check that throws, just before the manual unlock.
#include <mutex>
#include <stdexcept>
#include <thread>
#include <unistd.h>

template <class F> class Undo {
public:
  explicit Undo(F f) : f_(f) {}
  ~Undo() { if (armed_) f_(); }
  void dismiss() { armed_ = false; }

private:
  F f_;
  bool armed_ = true;
};

struct Kiln {
  void fire(int degrees, int hours);
  std::mutex mu;
  int heat = 0;
};

static void require(bool ok) {
  if (!ok) throw std::range_error("kiln");
}

void Kiln::fire(int degrees, int hours) {
  mu.lock();
  Undo undo([this] { mu.unlock(); });
  require(degrees < 1300);
  require(hours < 24);
  heat = degrees * hours;
  undo.dismiss();
  mu.unlock();
}

#ifdef RUN
int main() {
  Kiln kiln;
  try { kiln.fire(900, 30); } catch (const std::range_error &) {}
  kiln.fire(900, 3);
}
#endif
