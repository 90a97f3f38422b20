// The flag is clear when the worker starts, but another thread sets it.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
static int reversed;

static void *toggle(void *arg) {
#ifndef FIXED
    reversed = 1;
#endif
    return arg;
}

static void *work(void *arg) {
    usleep(50000);
    if (reversed) {
        pthread_mutex_lock(&b);
        pthread_mutex_lock(&a); // expect: lock-order
        pthread_mutex_unlock(&a);
        pthread_mutex_unlock(&b);
    }
    return arg;
}

static void serve(void) {
    pthread_mutex_lock(&a);
    usleep(200000);
    pthread_mutex_lock(&b); // expect: lock-order
    pthread_mutex_unlock(&b);
    pthread_mutex_unlock(&a);
}

int main(void) {
    static pthread_t worker, toggler;
    reversed = 0;
    pthread_create(&worker, 0, work, 0);
    pthread_create(&toggler, 0, toggle, 0);
    serve();
    return pthread_join(worker, 0) + pthread_join(toggler, 0);
}
