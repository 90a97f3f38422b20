// One template re-enters its own lock, but only in the instance whose mutex does nothing.
#include <mutex>

struct NoMutex {
  void lock() {}
  void unlock() {}
};

template <class Mutex> class Stack {
public:
  int size() {
    std::lock_guard<Mutex> hold(mutex_);
    return size_;
  }
  void push() {
    std::lock_guard<Mutex> hold(mutex_);
    ++size_;
  }
  void push_if_room() {
    std::lock_guard<Mutex> hold(mutex_);
    if (size() < 8)
      push();
  }

private:
  Mutex mutex_;
  int size_ = 0;
};

int stack_both(Stack<NoMutex> &mine, Stack<std::mutex> &ours) {
  mine.push_if_room();
  ours.push();
  return mine.size() + ours.size();
}

#ifdef RUN
int main() {
  Stack<NoMutex> mine;
  Stack<std::mutex> ours;
  return stack_both(mine, ours) != 2;
}
#endif
