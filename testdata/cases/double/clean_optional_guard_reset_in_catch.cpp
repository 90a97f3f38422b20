// An optional guard outside a retry loop survives the exception, and the catch clause resets it before calling a method that locks.
#include <mutex>
#include <optional>
#include <stdexcept>
#include <thread>
#include <unistd.h>

class Modem {
public:
  bool dial(int tries);
  void hang_up();

private:
  void handshake() {
    if (++noise_ < 2) throw std::runtime_error("no carrier");
  }
  std::mutex mu_;
  int noise_ = 0, drops_ = 0;
};

void Modem::hang_up() {
  std::lock_guard<std::mutex> hold(mu_);
  drops_++;
}

bool Modem::dial(int tries) {
  std::optional<std::lock_guard<std::mutex>> hold;
  while (tries-- > 0) {
    try {
      hold.emplace(mu_);
      handshake();
      return true;
    } catch (const std::runtime_error &) {
      hold.reset();
      hang_up();
    }
  }
  return false;
}

#ifdef RUN
int main() {
  Modem modem;
  return !modem.dial(3);
}
#endif
