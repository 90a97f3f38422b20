// One branch calls release() where it means unlock(), so the guard forgets a mutex that stays locked.
#include <mutex>
#include <unistd.h>

struct Carousel {
  void board();
  std::mutex mutex;
  int riders = 0;
};

void Carousel::board() {
  std::unique_lock<std::mutex> hold(mutex); // expect: lock-leak
  if (++riders == 2) {
#ifdef FIXED
    hold.unlock();
#else
    hold.release();
#endif
    usleep(1000);
  }
}

#ifdef RUN
int main() {
  Carousel carousel;
  for (int i = 0; i < 3; ++i)
    carousel.board();
}
#endif
