// Each thread holds one shared_mutex for reading and wants the other for writing.
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

static std::shared_mutex routes_mutex, fares_mutex;
static int routes = 1, fares = 1;

int main() {
  std::thread pricer([] {
    std::shared_lock<std::shared_mutex> reading(routes_mutex);
    usleep(200000);
    std::unique_lock<std::shared_mutex> writing(fares_mutex); // expect: lock-order
    fares = routes;
  });
  {
    std::shared_lock<std::shared_mutex> reading(fares_mutex);
    usleep(200000);
#ifdef FIXED
    std::shared_lock<std::shared_mutex> second(routes_mutex);
#else
    std::unique_lock<std::shared_mutex> second(routes_mutex); // expect: lock-order
#endif
  }
  pricer.join();
}
