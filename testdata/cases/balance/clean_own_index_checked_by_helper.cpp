// The index is the object's own, whatever the argument; a helper throws for the check, past a guard of another lock.
#include <mutex>
#include <stdexcept>

class Cells {
public:
  int &operator[](int index) {
    if (index < 0 || index >= count_)
      reject();
    return cells_[index];
  }

private:
  [[noreturn]] static void reject() { throw std::runtime_error("no such cell"); }
  int count_ = 8, cells_[8] = {};
};

class Tape {
public:
  int read(int offset);

private:
  std::mutex mutex_, outer_;
  Cells cells_;
  int head_ = 0;
};

int Tape::read(int offset) {
  std::lock_guard<std::mutex> hold(outer_);
  if (offset < 0)
    return 0;
  mutex_.lock();
  int value = cells_[head_] + offset;
  mutex_.unlock();
  return value;
}
