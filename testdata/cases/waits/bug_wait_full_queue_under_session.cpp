// The producer blocks on a full queue with the session locked, and the consumer locks the session before each pop.
#include <condition_variable>
#include <mutex>
#include <queue>
#include <thread>
#include <unistd.h>

template <class T> class Bounded {
public:
  void push(T value) {
    std::unique_lock<std::mutex> hold(mutex_);
    while (items_.size() >= 2)
      room_.wait(hold); // expect: wait-cycle
    items_.push(value);
  }
  bool try_pop() {
    std::lock_guard<std::mutex> hold(mutex_);
    if (items_.empty())
      return false;
    items_.pop();
    room_.notify_one();
    return true;
  }

private:
  std::mutex mutex_;
  std::condition_variable room_;
  std::queue<T> items_;
};

static std::mutex session_mutex;
static Bounded<int> packets;
static int sequence, acked;

static void consume() {
  while (acked < 4) {
    usleep(50000);
    std::lock_guard<std::mutex> hold(session_mutex);
    acked += packets.try_pop();
  }
}

int main() {
  std::thread consumer(consume);
  for (int i = 0; i < 4; ++i) {
    std::unique_lock<std::mutex> hold(session_mutex);
    int number = ++sequence;
#ifdef FIXED
    hold.unlock();
#endif
    packets.push(number);
  }
  consumer.join();
}
