// The task needs the mutex that main holds, but main only waits for it for a while and then lets go.
#include <chrono>
#include <future>
#include <mutex>

static std::mutex pot_mutex;
static int leaves = 0;

int main() {
  std::unique_lock<std::mutex> hold(pot_mutex);
  std::future<int> brewed = std::async(std::launch::async, [] {
    std::lock_guard<std::mutex> hold(pot_mutex);
    return leaves;
  });
  if (brewed.wait_for(std::chrono::milliseconds(20)) == std::future_status::timeout)
    ++leaves;
  hold.unlock();
  return brewed.get() != 1;
}
