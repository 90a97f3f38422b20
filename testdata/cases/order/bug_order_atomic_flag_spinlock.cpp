// A spinlock built on atomic_flag and a mutex are taken through lock_guard in both orders.
#include <atomic>
#include <mutex>
#include <unistd.h>

class SpinLock {
public:
  void lock() {
    while (busy_.test_and_set(std::memory_order_acquire))
      usleep(1000);
  }
  void unlock() { busy_.clear(std::memory_order_release); }

private:
  std::atomic_flag busy_ = ATOMIC_FLAG_INIT;
};

struct Mixer {
  void render();
  void add_track();
  SpinLock levels;
  std::mutex tracks;
};

void Mixer::render() {
  std::lock_guard<SpinLock> first(levels);
  usleep(200000);
  std::lock_guard<std::mutex> second(tracks); // expect: lock-order
}

void Mixer::add_track() {
#ifdef FIXED
  std::lock_guard<SpinLock> first(levels);
  std::lock_guard<std::mutex> second(tracks);
#else
  std::lock_guard<std::mutex> first(tracks);
  usleep(200000);
  std::lock_guard<SpinLock> second(levels); // expect: lock-order
#endif
}

#ifdef RUN
#include <thread>
int main() {
  Mixer mixer;
  std::thread audio([&] { mixer.render(); });
  mixer.add_track();
  audio.join();
}
#endif
