// A callback arrives through the second base class, whose thunk adjusts this back to the object that is already locked.
#include <mutex>

struct Named {
  virtual ~Named() = default;
  long id = 0;
};

struct Observer {
  virtual void ticked() = 0;
};

class Stopwatch : public Named, public Observer {
public:
  void ticked() override;
  void lap();

private:
  std::mutex mutex_;
  int ticks_ = 0, laps_ = 0;
};

static void tick(Observer &observer) { observer.ticked(); }

void Stopwatch::ticked() {
  std::lock_guard<std::mutex> hold(mutex_); // expect: double-lock
  ++ticks_;
}

void Stopwatch::lap() {
#ifdef FIXED
  tick(*this);
  std::lock_guard<std::mutex> hold(mutex_);
#else
  std::lock_guard<std::mutex> hold(mutex_);
  tick(*this);
#endif
  ++laps_;
}

Stopwatch *make_stopwatch() { return new Stopwatch; }

#ifdef RUN
int main() { make_stopwatch()->lap(); }
#endif
