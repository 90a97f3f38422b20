// Both directions use std::try_lock on the pair, which takes both or neither, and yield before trying again.
#include <mutex>
#include <thread>

struct Tank {
  std::mutex mutex;
  int litres = 100;
};

static void pump(Tank &from, Tank &to, int litres) {
  while (std::try_lock(from.mutex, to.mutex) != -1)
    std::this_thread::yield();
  from.litres -= litres;
  to.litres += litres;
  from.mutex.unlock();
  to.mutex.unlock();
}

int main() {
  Tank port, starboard;
  std::thread trim([&] {
    for (int i = 0; i < 50; ++i)
      pump(port, starboard, 1);
  });
  for (int i = 0; i < 50; ++i)
    pump(starboard, port, 1);
  trim.join();
  std::scoped_lock both(port.mutex, starboard.mutex);
  return port.litres == starboard.litres ? 0 : 1;
}
