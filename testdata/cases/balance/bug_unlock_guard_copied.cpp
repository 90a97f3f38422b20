// A home-made guard is passed by value, so both the copy and the original release the mutex.
#include <pthread.h>
#include <stdlib.h>

#ifdef RUN
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#endif

class Guard {
public:
  explicit Guard(pthread_mutex_t *mutex) : mutex_(mutex) { pthread_mutex_lock(mutex_); }
  Guard(const Guard &) = default;
  ~Guard() { pthread_mutex_unlock(mutex_); } // expect: bad-unlock

private:
  pthread_mutex_t *mutex_;
};

struct Hutch {
  void feed();
  pthread_mutex_t mutex;
  int carrots;
};

#ifdef FIXED
static void add_carrot(const Guard &, Hutch &hutch) { ++hutch.carrots; }
#else
static void add_carrot(Guard, Hutch &hutch) { ++hutch.carrots; }
#endif

void Hutch::feed() {
  Guard hold(&mutex);
  add_carrot(hold, *this);
}

#ifdef RUN
int main() {
  Hutch hutch{PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, 0};
  hutch.feed();
}
#endif
