// A local static's constructor takes the mutex, and the static is named under that mutex only after its first use.
#include <mutex>

namespace {

std::mutex palette_mutex;
int colours = 0;

struct Palette {
  Palette() {
    std::lock_guard<std::mutex> hold(palette_mutex);
    first = colours++;
  }
  int first;
};

Palette &palette() {
  static Palette instance;
  return instance;
}

} // namespace

int palette_next() {
  int first = palette().first;
  std::lock_guard<std::mutex> hold(palette_mutex);
  return first + palette().first + colours++;
}

#ifdef RUN
int main() { return palette_next() != 1; }
#endif
