// A public method holds the mutex of its hidden implementation and calls another public method that takes it.
#include <memory>
#include <mutex>

class Aquarium {
public:
  Aquarium();
  ~Aquarium();
  int fish() const;
  void add();

private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

struct Aquarium::Impl {
  int fish = 0;
  std::mutex mutex;
};

Aquarium::Aquarium() : impl_(std::make_unique<Impl>()) {}
Aquarium::~Aquarium() = default;

int Aquarium::fish() const {
  std::lock_guard<std::mutex> hold(impl_->mutex); // expect: double-lock
  return impl_->fish;
}

void Aquarium::add() {
  std::lock_guard<std::mutex> hold(impl_->mutex);
#ifdef FIXED
  if (impl_->fish < 20)
#else
  if (fish() < 20)
#endif
    ++impl_->fish;
}

#ifdef RUN
int main() {
  Aquarium tank;
  tank.add();
  return tank.fish() != 1;
}
#endif
