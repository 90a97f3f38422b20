// An invalid range is printed with the class's own operator<<, which locks the mutex that the setter holds.
#include <mutex>
#include <ostream>
#include <sstream>
#include <string>

class Range {
public:
  std::string widen(int by);
  friend std::ostream &operator<<(std::ostream &out, const Range &range);

private:
  mutable std::mutex mutex_;
  int low_ = 0, high_ = 4;
};

std::ostream &operator<<(std::ostream &out, const Range &range) {
  std::lock_guard<std::mutex> hold(range.mutex_); // expect: double-lock
  return out << range.low_ << ".." << range.high_;
}

std::string Range::widen(int by) {
  std::unique_lock<std::mutex> hold(mutex_);
  if (high_ + by >= low_) {
    high_ += by;
    return {};
  }
#ifdef FIXED
  hold.unlock();
#endif
  std::ostringstream message;
  message << "cannot widen " << *this << " by " << by;
  return message.str();
}

#ifdef RUN
int main() { return Range().widen(-9).empty(); }
#endif
