// The lock is taken if there are threads, and released if there is a log: two different things.
#include <pthread.h>
static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
extern int has_threads, has_log;
void work(void);

void step(void) {
    if (has_threads)
        pthread_mutex_lock(&mu);
    work();
#ifdef FIXED
    if (has_threads)
#else
    if (has_log)
#endif
        pthread_mutex_unlock(&mu); // expect: lock-leak|bad-unlock
}
