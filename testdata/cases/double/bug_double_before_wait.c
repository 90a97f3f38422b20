// A function locks again what its caller holds, and would then wait for a thread that needs that lock.
#include <pthread.h>

pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
pthread_t worker;
int stopping, jobs;

static void *work(void *arg) {
    pthread_mutex_lock(&mu);
    jobs += !stopping;
    pthread_mutex_unlock(&mu);
    return arg;
}

int start(void) { return pthread_create(&worker, 0, work, 0); }

__attribute__((noinline)) void stop(void) {
    pthread_mutex_lock(&mu); // expect: double-lock
    stopping = 1;
    pthread_mutex_unlock(&mu);
    pthread_join(worker, 0);
}

void reset(void) {
    pthread_mutex_lock(&mu); // expect: double-lock
    jobs = 0;
#ifdef FIXED
    pthread_mutex_unlock(&mu);
    stop();
#else
    stop();
    pthread_mutex_unlock(&mu);
#endif
}

#ifdef RUN
int main(void) {
    start();
    reset();
}
#endif
