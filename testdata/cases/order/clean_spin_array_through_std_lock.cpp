// Home-made spinlocks in a std::array are named in both orders, but one side takes them through scoped_lock, which backs off.
#include <array>
#include <atomic>
#include <mutex>
#include <thread>
#include <unistd.h>

class Spin {
public:
  void lock() {
    while (busy_.exchange(true, std::memory_order_acquire))
      while (busy_.load(std::memory_order_relaxed)) std::this_thread::yield();
  }
  bool try_lock() { return !busy_.exchange(true, std::memory_order_acquire); }
  void unlock() { busy_.store(false, std::memory_order_release); }

private:
  std::atomic<bool> busy_{false};
};

struct Mixer {
  template <int N> Spin &channel() { return std::get<N>(spins); }
  void pan_left();
  void pan_right();
  std::array<Spin, 3> spins;
  int pan = 0;
};

void Mixer::pan_left() {
  std::lock_guard<Spin> a(channel<0>());
  usleep(100000);
  std::lock_guard<Spin> b(channel<2>());
  pan--;
}

void Mixer::pan_right() {
  std::scoped_lock both(channel<2>(), channel<0>());
  pan++;
}

#ifdef RUN
int main() {
  Mixer mixer;
  std::thread other([&] { mixer.pan_right(); });
  mixer.pan_left();
  other.join();
  return 0;
}
#endif
