// A guard that only tried the mutex is unlocked whether or not it won.
#include <mutex>
#include <unistd.h>

class Preview {
public:
  bool repaint();
  std::mutex mutex;

private:
  int frames_ = 0;
};

bool Preview::repaint() {
  std::unique_lock<std::mutex> hold(mutex, std::try_to_lock);
  bool fresh = hold.owns_lock();
  if (fresh)
    ++frames_;
#ifdef FIXED
  if (fresh)
    hold.unlock();
#else
  hold.release()->unlock(); // expect: bad-unlock
#endif
  usleep(1000);
  return fresh;
}

#ifdef RUN
#include <thread>
int main() {
  Preview preview;
  preview.mutex.lock();
  std::thread([&] { preview.repaint(); }).join();
  // The mutex must still be ours.
  bool stolen = false;
  std::thread([&] { stolen = preview.mutex.try_lock(); }).join();
  _exit(stolen ? 1 : 0);
}
#endif
