// Two cells are locked in the order of their coordinates, compared as tuples, whichever way the unit moves.
#include <mutex>
#include <thread>
#include <tuple>
#include <unistd.h>

struct Cell {
  const int row, column;
  int units = 5;
  std::mutex mutex{};
};

static bool before(const Cell &a, const Cell &b) {
  return std::tie(a.row, a.column) < std::tie(b.row, b.column);
}

static void march(Cell &from, Cell &to) {
  if (&from == &to)
    return;
  const bool forward = before(from, to);
  std::lock_guard<std::mutex> first(forward ? from.mutex : to.mutex);
  usleep(50000);
  std::lock_guard<std::mutex> second(forward ? to.mutex : from.mutex);
  --from.units;
  ++to.units;
}

int main() {
  Cell hill{0, 1}, ford{2, 0};
  std::thread red([&] { march(hill, ford); });
  std::thread blue([&] { march(ford, hill); });
  red.join();
  blue.join();
  return hill.units - ford.units;
}
