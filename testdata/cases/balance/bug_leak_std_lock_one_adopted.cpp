// std::lock takes two mutexes, and an early return comes before they are adopted.
#include <mutex>
#include <unistd.h>

struct Tank { std::mutex mu; int level = 0; };
bool pour(Tank &from, Tank &to, int n) {
  std::lock(from.mu, to.mu); // expect: lock-leak
#ifndef FIXED
  if (from.level < n) return false;
#endif
  std::lock_guard<std::mutex> a(from.mu, std::adopt_lock), b(to.mu, std::adopt_lock);
#ifdef FIXED
  if (from.level < n) return false;
#endif
  from.level -= n; to.level += n;
  return true;
}
#ifdef RUN
int main(void) { Tank a, b; pour(a, b, 1); pour(a, b, 1); return 0; }
#endif
