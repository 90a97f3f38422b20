// The routine is not static, and one of its two starts gives it the argument for which it keeps the lock.
#include <pthread.h>
#include <stdint.h>

static pthread_mutex_t well_mu = PTHREAD_MUTEX_INITIALIZER;
long drawn;

void *draw(void *arg) {
    pthread_mutex_lock(&well_mu); // expect: lock-leak
    drawn += (intptr_t)arg;
    if (arg)
        pthread_mutex_unlock(&well_mu);
    return 0;
}

void start_both(pthread_t t[2]) {
    pthread_create(&t[0], 0, draw, (void *)1);
#ifdef FIXED
    pthread_create(&t[1], 0, draw, (void *)2);
#else
    pthread_create(&t[1], 0, draw, (void *)0);
#endif
}
