// The results are gathered under the mutex that each task takes to report its progress.
#include <future>
#include <mutex>
#include <unistd.h>
#include <vector>

class Indexer {
public:
  int run(int shards);

private:
  int index(int shard);
  std::mutex mutex_;
  int finished_ = 0, total_ = 0;
};

int Indexer::index(int shard) {
  usleep(200000);
  std::lock_guard<std::mutex> hold(mutex_);
  ++finished_;
  return shard * 10;
}

int Indexer::run(int shards) {
  std::vector<std::future<int>> parts;
  for (int i = 0; i < shards; ++i)
    parts.push_back(std::async(std::launch::async, &Indexer::index, this, i));
#ifdef FIXED
  for (auto &part : parts)
    part.wait();
  int sum = 0;
  for (auto &part : parts)
    sum += part.get();
  std::lock_guard<std::mutex> hold(mutex_);
  total_ += sum;
#else
  std::lock_guard<std::mutex> hold(mutex_);
  for (auto &part : parts)
    total_ += part.get(); // expect: wait-cycle
#endif
  return total_;
}

#ifdef RUN
int main() { return Indexer().run(3) != 30; }
#endif
