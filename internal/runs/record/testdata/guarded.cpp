// A plug-in with a local static whose first initialisation fails.
#include <cstdlib>
#include <mutex>

static int attempts;
static std::mutex guarded;

static int count() {
  static int value = ++attempts == 1 ? throw 0 : attempts;
  return value;
}

extern "C" void run() {
  try {
    count();
  } catch (int) {
  }
  std::lock_guard<std::mutex> hold(guarded);
  if (count() != 2 || count() != 2) std::abort();
}
