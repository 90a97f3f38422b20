// A child owned by unique_ptr reports through its parent reference, passing on the caller's guard, which is locked only if it does not own.
#include <memory>
#include <mutex>
#include <thread>
#include <unistd.h>

class Train;

struct Wagon {
  explicit Wagon(Train &t) : train(t) {}
  void load(int tons, std::unique_lock<std::mutex> &hold);
  Train &train;
  int tons = 0;
};

class Train {
public:
  Train() : wagon_(std::make_unique<Wagon>(*this)) {}
  void load(int tons);
  void reweigh(int tons, std::unique_lock<std::mutex> &hold) {
    if (!hold.owns_lock()) hold.lock();
    weight_ += tons;
  }

private:
  std::mutex mu_;
  std::unique_ptr<Wagon> wagon_;
  int weight_ = 0;
};

inline void Wagon::load(int more, std::unique_lock<std::mutex> &hold) {
  tons += more;
  train.reweigh(more, hold);
}

void Train::load(int tons) {
  std::unique_lock<std::mutex> hold(mu_);
  wagon_->load(tons, hold);
}

#ifdef RUN
int main() {
  Train train;
  train.load(4);
}
#endif
