// The early return keeps the lock. An optimiser leaves the release alone under a test of the argument.
#include <pthread.h>

static pthread_mutex_t till_lock = PTHREAD_MUTEX_INITIALIZER;

int vend(int sold_out) {
    pthread_mutex_lock(&till_lock); // expect: lock-leak
    if (sold_out) {
#ifdef FIXED
        pthread_mutex_unlock(&till_lock);
#endif
        return -1;
    }
    pthread_mutex_unlock(&till_lock);
    return 0;
}

#ifdef RUN
int main(void) { vend(1); return vend(0); }
#endif
