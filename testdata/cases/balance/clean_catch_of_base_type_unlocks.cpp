// A manual lock is released in a catch clause for the base class of the only exception that the helper in the loop throws.
#include <mutex>
#include <stdexcept>
#include <thread>
#include <unistd.h>

struct Jam : std::runtime_error {
  Jam() : std::runtime_error("jam") {}
};

struct Mill {
  int grind(const int *sacks, int n);
  std::mutex mu;
  int flour = 0;
};

static int weigh(int sack) {
  if (sack > 50)
    throw Jam();
  return sack / 2;
}

int Mill::grind(const int *sacks, int n) {
  mu.lock();
  try {
    for (int i = 0; i < n; i++)
      flour += weigh(sacks[i]);
  } catch (const std::runtime_error &) {
    mu.unlock();
    return -1;
  }
  mu.unlock();
  return 0;
}

#ifdef RUN
int main() {
  Mill mill;
  int sacks[] = {10, 70};
  try { mill.grind(sacks, 2); } catch (const Jam &) {}
  return mill.grind(sacks, 1);
}
#endif
