// One branch unlocks by hand, and the cleanup attribute then releases the mutex a second time.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef RUN
#define TAP_LOCK_INIT PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#else
#define TAP_LOCK_INIT PTHREAD_MUTEX_INITIALIZER
#endif

static pthread_mutex_t tap_lock = TAP_LOCK_INIT;
static int pints = 1;

static void release(pthread_mutex_t **held) {
    if (*held)
        pthread_mutex_unlock(*held); // expect: bad-unlock
}

int tap_pour(void) {
    __attribute__((cleanup(release))) pthread_mutex_t *guard = &tap_lock;
    pthread_mutex_lock(guard);
    if (pints == 0) {
        pthread_mutex_unlock(guard);
#ifdef FIXED
        guard = NULL;
#endif
        usleep(1000);
        return -1;
    }
    return --pints;
}

#ifdef RUN
int main(void) {
    tap_pour();
    tap_pour();
    return 0;
}
#endif
