// Two deferred guards are locked one after the other in place of std::lock, and two threads merge in opposite directions.
#include <chrono>
#include <mutex>
#include <set>
#include <thread>

using namespace std::chrono_literals;

struct TagSet {
  void absorb(const TagSet &other) {
    std::unique_lock<std::mutex> mine(mutex, std::defer_lock);
    std::unique_lock<std::mutex> theirs(other.mutex, std::defer_lock);
#ifdef FIXED
    std::lock(mine, theirs);
#else
    mine.lock();
    std::this_thread::sleep_for(200ms);
    theirs.lock(); // expect: lock-order
#endif
    tags.insert(other.tags.begin(), other.tags.end());
  }
  mutable std::mutex mutex;
  std::set<int> tags;
};

int main() {
  TagSet local, remote;
  local.tags = {1, 2};
  remote.tags = {3};
  std::thread upload([&] { remote.absorb(local); });
  std::thread download([&] { local.absorb(remote); });
  upload.join();
  download.join();
  return local.tags.size() == 3 ? 0 : 1;
}
