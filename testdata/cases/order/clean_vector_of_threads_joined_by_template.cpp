// Threads are emplaced in a loop, and a template helper joins them all before main nests their locks in reverse.
#include <mutex>
#include <thread>
#include <unistd.h>
#include <vector>

namespace {

struct Hive {
  std::mutex comb, door;
  int honey = 0;

  void forage(int load) {
    std::lock_guard<std::mutex> a(door);
    usleep(100000);
    std::lock_guard<std::mutex> b(comb);
    honey += load;
  }

  void harvest() {
    std::lock_guard<std::mutex> a(comb);
    usleep(100000);
    std::lock_guard<std::mutex> b(door);
    honey = 0;
  }
};

template <class Threads> void join_all(Threads &threads) {
  for (auto &t : threads)
    if (t.joinable())
      t.join();
}

} // namespace

int main() {
  Hive hive;
  std::vector<std::thread> bees;
  for (int i = 0; i < 3; i++)
    bees.emplace_back(&Hive::forage, &hive, i);
  join_all(bees);
  hive.harvest();
  return 0;
}
