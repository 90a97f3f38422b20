// An inverse guard gives up the mutex for a scope, in which a method that takes it is called.
#include <mutex>

class Unlocked {
public:
  explicit Unlocked(std::mutex &mutex) : mutex_(mutex) { mutex_.unlock(); }
  ~Unlocked() { mutex_.lock(); }

private:
  std::mutex &mutex_;
};

struct Greenhouse {
  void water();
  void refill();
  std::mutex mutex;
  int litres = 0;
};

void Greenhouse::refill() {
  std::lock_guard<std::mutex> hold(mutex);
  litres += 10;
}

void Greenhouse::water() {
  std::lock_guard<std::mutex> hold(mutex);
  while (litres < 3) {
    Unlocked meanwhile(mutex);
    refill();
  }
  litres -= 3;
}

#ifdef RUN
int main() {
  Greenhouse greenhouse;
  greenhouse.water();
  return greenhouse.litres != 7;
}
#endif
