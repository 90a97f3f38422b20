// The inverse guard takes the outer mutex back while a guard declared before it still holds the inner one.
#include <mutex>
#include <unistd.h>

class Unlocked {
public:
  explicit Unlocked(std::mutex &mutex) : mutex_(mutex) { mutex_.unlock(); }
  ~Unlocked() { mutex_.lock(); } // expect: lock-order

private:
  std::mutex &mutex_;
};

struct Cinema {
  void rewind();
  std::mutex booth, reel;
};

void Cinema::rewind() {
  std::lock_guard<std::mutex> outer(booth);
#ifdef FIXED
  Unlocked meanwhile(booth);
  std::lock_guard<std::mutex> inner(reel);
#else
  std::lock_guard<std::mutex> inner(reel); // expect: lock-order
  Unlocked meanwhile(booth);
#endif
  usleep(200000);
}

#ifdef RUN
#include <thread>
int main() {
  Cinema cinema;
  std::thread usher([&] { cinema.rewind(); });
  cinema.rewind();
  usher.join();
}
#endif
