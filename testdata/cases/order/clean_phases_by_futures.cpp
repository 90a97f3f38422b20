// Each phase's futures are all collected before the next phase uses the other order.
#include <functional>
#include <future>
#include <mutex>
#include <vector>
#include <unistd.h>

static std::mutex rows, cols;
static int sum;
static void by_row() { std::lock_guard<std::mutex> a(rows); std::lock_guard<std::mutex> b(cols); ++sum; }
static void by_col() { std::lock_guard<std::mutex> b(cols); std::lock_guard<std::mutex> a(rows); --sum; }
static void parallel(std::function<void()> f) {
  std::vector<std::future<void>> all;
  for (int i = 0; i < 3; i++) all.push_back(std::async(std::launch::async, f));
  for (auto &x : all) x.get();
}
int main() { parallel(by_row); parallel(by_col); return sum; }
