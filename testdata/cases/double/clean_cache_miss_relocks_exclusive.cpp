// The shared guard lives only in the if statement, and the builder runs unlocked, so a miss may recurse and then write.
#include <mutex>
#include <shared_mutex>
#include <unordered_map>

class Memo {
public:
  long paths(int steps);

private:
  long build(int steps) { return steps < 2 ? 1 : paths(steps - 1) + paths(steps - 2); }
  std::shared_mutex mutex_;
  std::unordered_map<int, long> known_;
};

long Memo::paths(int steps) {
  if (std::shared_lock reading(mutex_); known_.count(steps))
    return known_.at(steps);
  long value = build(steps);
  std::unique_lock writing(mutex_);
  return known_.try_emplace(steps, value).first->second;
}

#ifdef RUN
#include <thread>
int main() {
  Memo memo;
  std::thread other([&] { memo.paths(20); });
  long value = memo.paths(10);
  other.join();
  return value != 89;
}
#endif
