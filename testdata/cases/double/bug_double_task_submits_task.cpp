// The queue runs its tasks with its mutex held, and one task posts another.
#include <functional>
#include <mutex>
#include <vector>

namespace {

class Errands {
public:
  void post(std::function<void()> errand) {
    std::lock_guard<std::mutex> hold(mutex_); // expect: double-lock
    errands_.push_back(std::move(errand));
  }
  void run() {
    std::vector<std::function<void()>> due;
    std::unique_lock<std::mutex> hold(mutex_);
    due.swap(errands_);
#ifdef FIXED
    hold.unlock();
#endif
    for (auto &errand : due)
      errand();
  }

private:
  std::mutex mutex_;
  std::vector<std::function<void()>> errands_;
};

Errands errands;

} // namespace

int main() {
  errands.post([] { errands.post([] {}); });
  errands.run();
}
