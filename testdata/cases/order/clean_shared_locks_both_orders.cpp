// Two reports share-lock the tables in opposite orders, and the only writes happen before the threads start.
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

namespace {
struct Table {
  void load(int count) {
    std::unique_lock hold(mutex);
    rows = count;
  }
  mutable std::shared_mutex mutex;
  int rows = 0;
};

Table customers, orders;

int join_rows(const Table &outer, const Table &inner) {
  std::shared_lock first(outer.mutex);
  usleep(100000);
  std::shared_lock second(inner.mutex);
  return outer.rows * inner.rows;
}
} // namespace

int main() {
  customers.load(3);
  orders.load(5);
  int by_order = 0;
  std::thread report([&] { by_order = join_rows(orders, customers); });
  int by_customer = join_rows(customers, orders);
  report.join();
  return by_order - by_customer;
}
