// The watchdog nests the locks the other way round, but only with a timed lock, and lets go when that expires.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <time.h>
#include <unistd.h>

static pthread_mutex_t motor = PTHREAD_MUTEX_INITIALIZER, report = PTHREAD_MUTEX_INITIALIZER;
static int steps, seen, stalls;

static int lock_within(pthread_mutex_t *m, long ms) {
    struct timespec ts;
    clock_gettime(CLOCK_REALTIME, &ts);
    ts.tv_nsec += ms * 1000000;
    ts.tv_sec += ts.tv_nsec / 1000000000;
    ts.tv_nsec %= 1000000000;
    return pthread_mutex_timedlock(m, &ts) == 0;
}

static void *watchdog(void *arg) {
    pthread_mutex_lock(&report);
    usleep(100000);
    if (lock_within(&motor, 50)) {
        seen = steps;
        pthread_mutex_unlock(&motor);
    } else {
        stalls++;
    }
    pthread_mutex_unlock(&report);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, watchdog, NULL);
    pthread_mutex_lock(&motor);
    usleep(100000);
    pthread_mutex_lock(&report);
    seen = ++steps;
    pthread_mutex_unlock(&report);
    pthread_mutex_unlock(&motor);
    return pthread_join(t, NULL);
}
