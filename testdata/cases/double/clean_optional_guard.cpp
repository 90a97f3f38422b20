// A guard lives in a std::optional that is filled only when the caller does not hold the mutex, and is reset early.
#include <mutex>
#include <optional>

class Pantry {
public:
  void restock();
  void take();

private:
  void add(int jars, bool locked);
  std::mutex mutex_;
  int jars_ = 0;
};

inline void Pantry::add(int jars, bool locked) {
  std::optional<std::lock_guard<std::mutex>> hold;
  if (!locked)
    hold.emplace(mutex_);
  jars_ += jars;
  hold.reset();
}

void Pantry::restock() { add(6, false); }

void Pantry::take() {
  std::lock_guard<std::mutex> hold(mutex_);
  add(-1, true);
}

#ifdef RUN
int main() {
  Pantry pantry;
  pantry.restock();
  pantry.take();
}
#endif
