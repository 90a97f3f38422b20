// Main waits on a future with the mutex held, and the thread that keeps the promise must take that mutex first.
#include <future>
#include <mutex>
#include <thread>
#include <unistd.h>

static std::mutex chart_mutex;
static int depth = 0;

int main() {
  std::promise<int> sounded;
  std::future<int> answer = sounded.get_future();
  std::thread sounder([&] {
    usleep(200000);
    std::lock_guard<std::mutex> hold(chart_mutex);
    sounded.set_value(depth + 30);
  });
  {
#ifdef FIXED
    answer.wait();
    std::lock_guard<std::mutex> hold(chart_mutex);
#else
    std::lock_guard<std::mutex> hold(chart_mutex);
    answer.wait(); // expect: wait-cycle
#endif
    ++depth;
  }
  sounder.join();
  return answer.get() != 30;
}
