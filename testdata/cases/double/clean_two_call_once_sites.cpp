// Two once flags share the runtime's trampoline, but only the routine that takes no lock is run under the mutex.
#include <mutex>

namespace {
std::once_flag tides_once, moons_once;
std::mutex almanac_mutex;
int tides, moons;
} // namespace

int almanac_tides() {
  std::call_once(tides_once, [] {
    std::lock_guard<std::mutex> hold(almanac_mutex);
    tides = 2;
  });
  return tides;
}

int almanac_moons() {
  std::lock_guard<std::mutex> hold(almanac_mutex);
  std::call_once(moons_once, [] { moons = 13; });
  return moons;
}

#ifdef RUN
int main() { return almanac_moons() + almanac_tides() != 15; }
#endif
