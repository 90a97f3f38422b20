// A helper waits on one of two guards, and the only notifier needs the other mutex first.
#include <condition_variable>
#include <mutex>
#include <thread>
#include <unistd.h>

namespace {

std::mutex dock_mu, tide_mu;
std::condition_variable turned;
bool high;
int ropes;

struct Unlocked {
  explicit Unlocked(std::unique_lock<std::mutex> &l) : lock(l) { lock.unlock(); }
  ~Unlocked() { lock.lock(); }
  std::unique_lock<std::mutex> &lock;
};

void moon() {
  usleep(100000);
  for (int i = 0; i < 2; i++) {
    std::lock_guard<std::mutex> hold(dock_mu);
    ropes++;
  }
  std::lock_guard<std::mutex> hold(tide_mu);
  high = true;
  turned.notify_all();
}

void await_tide(std::unique_lock<std::mutex> &dock) {
#ifdef FIXED
  dock.unlock();
#endif
  std::unique_lock<std::mutex> tide(tide_mu);
  turned.wait(tide, [] { return high; }); // expect: wait-cycle
}

} // namespace

int main() {
  std::unique_lock<std::mutex> dock(dock_mu);
  std::thread sky(moon);
  await_tide(dock);
  dock = {};
  sky.join();
  return 0;
}
