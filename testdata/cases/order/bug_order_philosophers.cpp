// Five threads each lock their own fork and then the next.
#include <array>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

static void dine(std::mutex &left, std::mutex &right) {
#ifdef FIXED
  std::scoped_lock both(left, right);
#else
  std::lock_guard<std::mutex> a(left);
  usleep(200000);
  std::lock_guard<std::mutex> b(right); // expect: lock-order
#endif
}
int main() {
  std::array<std::mutex, 5> forks;
  std::vector<std::thread> ts;
  for (int i = 0; i < 5; i++) ts.emplace_back(dine, std::ref(forks[i]), std::ref(forks[(i + 1) % 5]));
  for (auto &t : ts) t.join();
}
