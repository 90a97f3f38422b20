// The refusal branch of the rate limiter calls the lock wrapper where it should call the unlock wrapper.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct { pthread_mutex_t impl; const char *holder; } os_mutex;

static void os_lock_at(os_mutex *m, const char *where) {
    if (pthread_mutex_lock(&m->impl)) { // expect: double-lock
        perror(where);
        abort();
    }
    m->holder = where;
}

static void os_unlock(os_mutex *m) {
    m->holder = NULL;
    pthread_mutex_unlock(&m->impl);
}
#define os_lock(m) os_lock_at(m, __func__)

static os_mutex limiter = { PTHREAD_MUTEX_INITIALIZER, NULL };
static int tokens = 2, refused;

int limiter_take(int n) {
    os_lock(&limiter);
    int ok = tokens >= n;
    if (!ok) {
        refused++;
#ifdef FIXED
        os_unlock(&limiter);
#else
        os_lock(&limiter);
#endif
        return 0;
    }
    tokens -= n;
    os_unlock(&limiter);
    return 1;
}

#ifdef RUN
int main(void) { return !limiter_take(2) || limiter_take(1); }
#endif
