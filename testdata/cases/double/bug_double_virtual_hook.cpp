// The base class calls a virtual hook under its mutex, and an override calls a getter that takes it.
#include <mutex>

class Counter {
public:
  virtual ~Counter() = default;
  void bump();
  int value();

protected:
  virtual void changed() {}

private:
  std::mutex mutex_;
  int value_ = 0;
};

void Counter::bump() {
  std::unique_lock<std::mutex> hold(mutex_);
  ++value_;
#ifdef FIXED
  hold.unlock();
#endif
  changed();
}

int Counter::value() {
  std::lock_guard<std::mutex> hold(mutex_); // expect: double-lock
  return value_;
}

struct Milestones : Counter {
  void changed() override { passed += value() % 10 == 0; }
  int passed = 0;
};

Counter *make_milestones() { return new Milestones; }

#ifdef RUN
int main() { make_milestones()->bump(); }
#endif
