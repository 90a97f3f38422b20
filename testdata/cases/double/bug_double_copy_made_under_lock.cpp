// A method that holds the mutex returns a copy of its object, and the copy constructor locks its source.
#include <mutex>

class Recipe {
public:
  Recipe() = default;
  Recipe(const Recipe &other) {
    std::lock_guard<std::mutex> hold(other.mutex_); // expect: double-lock
    eggs_ = other.eggs_;
  }
  Recipe doubled();

private:
  mutable std::mutex mutex_;
  int eggs_ = 2;
};

Recipe Recipe::doubled() {
  {
    std::lock_guard<std::mutex> hold(mutex_);
    eggs_ *= 2;
#ifndef FIXED
    return *this;
#endif
  }
  return *this;
}

#ifdef RUN
int main() { Recipe().doubled(); }
#endif
