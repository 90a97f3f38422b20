// A vector of threads is joined with for_each before main takes the reverse order.
#include <algorithm>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

struct Stats { std::mutex a, b; int n = 0; };
static void work(Stats &s) { std::lock_guard<std::mutex> x(s.a); std::lock_guard<std::mutex> y(s.b); ++s.n; }
int main() {
  Stats s;
  std::vector<std::thread> ts;
  for (int i = 0; i < 4; i++) ts.push_back(std::thread(work, std::ref(s)));
  std::for_each(ts.begin(), ts.end(), std::mem_fn(&std::thread::join));
  std::lock_guard<std::mutex> y(s.b); std::lock_guard<std::mutex> x(s.a);
  return s.n != 4;
}
