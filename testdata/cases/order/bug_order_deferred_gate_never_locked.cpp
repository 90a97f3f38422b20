// A factory returns a deferred gate that it locks only for the exclusive mode, and one of two opposite nestings asks for the other.
#include <mutex>
#include <thread>
#include <unistd.h>

enum class Mode { Quick, Exclusive };

class Stage {
public:
  void raise();
  void dim();

private:
  std::unique_lock<std::mutex> enter(Mode mode) {
    std::unique_lock<std::mutex> gate(gate_, std::defer_lock);
    if (mode == Mode::Exclusive)
      gate.lock();
    return gate;
  }
  std::mutex gate_, curtain_, lights_;
  int cue_ = 0;
};

void Stage::raise() {
  auto gate = enter(Mode::Exclusive);
  std::lock_guard<std::mutex> a(curtain_);
  usleep(100000);
  std::lock_guard<std::mutex> b(lights_); // expect: lock-order
  cue_++;
}

void Stage::dim() {
  auto gate = enter(Mode::Quick);
#ifdef FIXED
  gate.lock();
#endif
  std::lock_guard<std::mutex> a(lights_);
  usleep(100000);
  std::lock_guard<std::mutex> b(curtain_); // expect: lock-order
  cue_--;
}

#ifdef RUN
int main() {
  Stage stage;
  std::thread other([&] { stage.dim(); });
  stage.raise();
  other.join();
  return 0;
}
#endif
