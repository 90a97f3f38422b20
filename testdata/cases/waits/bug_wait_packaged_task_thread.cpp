// A packaged task needs the lock under which its future is awaited.
#include <future>
#include <mutex>
#include <thread>
#include <unistd.h>

struct Meter { std::mutex mu; int v = 0; int read() { std::lock_guard<std::mutex> g(mu); return v; } int sample(); };
int Meter::sample() {
  std::packaged_task<int()> task([this] { return read(); });
  std::future<int> f = task.get_future();
  std::unique_lock<std::mutex> g(mu);
  std::thread(std::move(task)).detach();
#ifdef FIXED
  g.unlock();
#endif
  return f.get(); // expect: wait-cycle
}
#ifdef RUN
int main(void) { Meter m; m.sample(); return 0; }
#endif
