// A manual lock is released in a catch clause for logic_error, but the helper in the loop throws runtime_error.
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
  mu.lock(); // expect: lock-leak
  try {
    for (int i = 0; i < n; i++)
      flour += weigh(sacks[i]);
#ifndef FIXED
  } catch (const std::logic_error &) {
#else
  } catch (...) {
#endif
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
