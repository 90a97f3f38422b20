// The hidden implementation's mutex is recursive, so public methods may call each other.
#include <memory>
#include <mutex>

class Aviary {
public:
  Aviary();
  ~Aviary();
  int birds() const;
  void add();

private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

struct Aviary::Impl {
  int birds = 0;
  std::recursive_mutex mutex;
};

Aviary::Aviary() : impl_(new Impl) {}
Aviary::~Aviary() = default;

int Aviary::birds() const {
  std::unique_lock<std::recursive_mutex> hold(impl_->mutex);
  return impl_->birds;
}

void Aviary::add() {
  std::scoped_lock hold(impl_->mutex);
  if (birds() < 20)
    ++impl_->birds;
}

#ifdef RUN
int main() {
  Aviary aviary;
  aviary.add();
  return aviary.birds() != 1;
}
#endif
