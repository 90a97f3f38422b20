// A promise orders the two nestings, one after the other.
#include <future>
#include <mutex>
#include <thread>
#include <unistd.h>

static std::mutex a, b;
static int n;
int main() {
  std::promise<void> done;
  std::thread t([&] { { std::lock_guard<std::mutex> x(a); std::lock_guard<std::mutex> y(b); ++n; } done.set_value(); });
  done.get_future().wait();
  { std::lock_guard<std::mutex> y(b); std::lock_guard<std::mutex> x(a); --n; }
  t.join();
  return n;
}
