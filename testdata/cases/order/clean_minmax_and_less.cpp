// Pairs are ordered with std::less or std::minmax before locking.
#include <algorithm>
#include <functional>
#include <mutex>
#include <thread>
#include <unistd.h>

struct Cell { std::mutex mu; int v = 0; };
static void swap_cells(Cell &a, Cell &b) {
  if (&a == &b) return;
  Cell *p = &a, *q = &b;
  auto [lo, hi] = std::minmax(p, q, std::less<Cell *>());
  std::lock_guard<std::mutex> x(lo->mu); usleep(200000); std::lock_guard<std::mutex> y(hi->mu);
  std::swap(a.v, b.v);
}
int main() { Cell a, b; std::thread t(swap_cells, std::ref(a), std::ref(b)); swap_cells(b, a); t.join(); }
