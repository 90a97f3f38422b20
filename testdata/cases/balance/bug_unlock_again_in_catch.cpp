// The handler unlocks as if the lock were held, but the only call that throws comes after the unlock.
#include <mutex>
#include <stdexcept>
#include <unistd.h>

struct Mailer {
  bool send_next();
  std::mutex mutex;
  int next = 0;
};

static void transmit(int id) {
  if (id % 2)
    throw std::runtime_error("refused");
}

bool Mailer::send_next() {
  mutex.lock();
  try {
    int id = next++;
    mutex.unlock();
    transmit(id);
    return true;
  } catch (const std::runtime_error &) {
#ifndef FIXED
    mutex.unlock(); // expect: bad-unlock
#endif
    return false;
  }
}

#ifdef RUN
#include <pthread.h>
int main() {
  Mailer mailer;
  mailer.send_next();
  mailer.send_next();
  // glibc refuses to destroy a mutex whose locks and unlocks do not balance.
  _exit(pthread_mutex_destroy(mailer.mutex.native_handle()) ? 1 : 0);
}
#endif
