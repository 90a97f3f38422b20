// The index comes from the caller, so the check below the plain lock() can throw.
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
  [[noreturn]] static void reject() { throw std::runtime_error("no such cell"); } // expect: lock-leak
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
#ifdef FIXED
  std::lock_guard<std::mutex> hold(mutex_);
  return cells_[head_ + offset];
#else
  mutex_.lock(); // expect: lock-leak
  int value = cells_[head_ + offset];
  mutex_.unlock();
  return value;
#endif
}
