// Two std::threads run one function, and are handed the same two mutexes by reference in opposite orders.
#include <functional>
#include <mutex>
#include <thread>
#include <unistd.h>

static void dine(std::mutex &left, std::mutex &right) {
  std::lock_guard<std::mutex> first(left);
  usleep(200000);
  std::lock_guard<std::mutex> second(right); // expect: lock-order
}

int main() {
  std::mutex fork, spoon;
  std::thread host(dine, std::ref(fork), std::ref(spoon));
#ifdef FIXED
  std::thread guest(dine, std::ref(fork), std::ref(spoon));
#else
  std::thread guest(dine, std::ref(spoon), std::ref(fork));
#endif
  host.join();
  guest.join();
}
