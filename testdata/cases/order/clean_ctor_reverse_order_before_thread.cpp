// The constructor nests the locks in reverse before it starts the thread, the destructor after the join.
#include <mutex>
#include <thread>
#include <unistd.h>

class Cache {
public:
  Cache(); ~Cache(); void put();
private:
  void rebuild() { std::lock_guard<std::mutex> b(lru_); std::lock_guard<std::mutex> a(map_); n_ = 0; }
  std::mutex map_, lru_; int n_ = 0; std::thread t_;
};
Cache::Cache() { rebuild(); t_ = std::thread([this] { put(); }); }
Cache::~Cache() { t_.join(); rebuild(); }
void Cache::put() { std::lock_guard<std::mutex> a(map_); std::lock_guard<std::mutex> b(lru_); ++n_; }
#ifdef RUN
int main(void) { Cache c; c.put(); return 0; }
#endif
