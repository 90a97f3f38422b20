// The library locks unless a bit says that the caller has, and one of the client's calls under the lock leaves the bit out.
#include <pthread.h>

enum { BIN_URGENT = 1, BIN_LOCKED = 2 };
void bin_lock(void);
void bin_unlock(void);
void bin_put(int weight, unsigned flags);

#ifdef LIBRARY
static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
int bin_load;

void bin_lock(void) { pthread_mutex_lock(&mu); }
void bin_unlock(void) { pthread_mutex_unlock(&mu); }

void bin_put(int weight, unsigned flags) {
    if (!(flags & BIN_LOCKED))
        pthread_mutex_lock(&mu); // expect: double-lock
    bin_load += flags & BIN_URGENT ? 2 * weight : weight;
    if (!(flags & BIN_LOCKED))
        pthread_mutex_unlock(&mu);
}
#endif

#ifdef CLIENT
void tidy(int weight) {
    bin_put(weight, 0);
    bin_lock();
    bin_put(weight, BIN_LOCKED);
#ifdef FIXED
    bin_put(weight, BIN_LOCKED | BIN_URGENT);
#else
    bin_put(weight, BIN_URGENT); // expect: double-lock
#endif
    bin_unlock();
}

#ifdef RUN
int main(void) { tidy(1); }
#endif
#endif
