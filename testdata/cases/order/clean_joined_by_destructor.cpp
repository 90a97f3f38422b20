// A wrapper's destructor joins the thread at the end of a scope, and only then does main use the opposite order.
#include <mutex>
#include <thread>
#include <unistd.h>

namespace {

std::mutex anvil, forge;

struct Joined {
  std::thread thread;
  ~Joined() { thread.join(); }
};

void smith() {
  std::lock_guard<std::mutex> first(forge);
  usleep(100000);
  std::lock_guard<std::mutex> second(anvil);
}

} // namespace

int main() {
  { Joined shift{std::thread(smith)}; }
  std::lock_guard<std::mutex> first(anvil);
  usleep(100000);
  std::lock_guard<std::mutex> second(forge);
}
