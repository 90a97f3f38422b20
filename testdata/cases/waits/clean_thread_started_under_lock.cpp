// The thread is started under the mutex that it takes first, but is joined only after the guard's scope has ended.
#include <mutex>
#include <optional>
#include <thread>

class Prefetcher {
public:
  void start(int first);
  int finish();

private:
  std::mutex mutex_;
  std::optional<std::thread> thread_;
  int cursor_ = 0;
};

void Prefetcher::start(int first) {
  std::lock_guard<std::mutex> hold(mutex_);
  if (thread_)
    return;
  thread_.emplace([this] {
    std::lock_guard<std::mutex> inner(mutex_);
    cursor_ += 16;
  });
  cursor_ = first;
}

int Prefetcher::finish() {
  auto thread = [this] {
    std::lock_guard<std::mutex> hold(mutex_);
    std::optional<std::thread> taken;
    taken.swap(thread_);
    return taken;
  }();
  if (thread)
    thread->join();
  std::lock_guard<std::mutex> hold(mutex_);
  return cursor_;
}

#ifdef RUN
int main() {
  Prefetcher prefetcher;
  prefetcher.start(4);
  return prefetcher.finish() != 20;
}
#endif
