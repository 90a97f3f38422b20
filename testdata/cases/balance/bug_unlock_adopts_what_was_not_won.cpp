// The guard adopts the mutex even when the timed attempt failed, and releases a mutex that this thread never got.
#include <chrono>
#include <mutex>
#include <unistd.h>

struct Telescope {
  void look();
  std::timed_mutex mutex;
  int sightings = 0;
};

void Telescope::look() {
  bool won = mutex.try_lock_for(std::chrono::milliseconds(10));
#ifdef FIXED
  if (!won)
    return;
#endif
  std::lock_guard<std::timed_mutex> hold(mutex, std::adopt_lock);
  sightings += won;
} // expect: bad-unlock

#ifdef RUN
#include <thread>
int main() {
  Telescope telescope;
  telescope.mutex.lock();
  std::thread([&] { telescope.look(); }).join();
  // Main never released the mutex, so it is free only if the other thread did.
  bool stolen = false;
  std::thread([&] { stolen = telescope.mutex.try_lock(); }).join();
  _exit(stolen);
}
#endif
