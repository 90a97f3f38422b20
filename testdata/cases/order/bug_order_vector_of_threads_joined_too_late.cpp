// Threads are emplaced in a loop and joined by a template helper only after main has nested their locks in reverse.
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
    std::lock_guard<std::mutex> b(comb); // expect: lock-order
    honey += load;
  }

  void harvest() {
    std::lock_guard<std::mutex> a(comb);
    usleep(100000);
    std::lock_guard<std::mutex> b(door); // expect: lock-order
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
#ifdef FIXED
  for (auto &bee : bees) bee.join();
#endif
  hive.harvest();
#ifndef FIXED
  join_all(bees);
#endif
  return 0;
}
