// A thread, whose function is not static, begins by releasing the lock that its starter took.
#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t baton = PTHREAD_MUTEX_INITIALIZER;
int laps;

void *runner(void *arg) {
#ifdef FIXED
    pthread_mutex_lock(&baton);
#endif
    laps++;
    pthread_mutex_unlock(&baton); // expect: bad-unlock
    return arg;
}

void race(pthread_t *t) { pthread_create(t, NULL, runner, NULL); }
