// A helper ends the thread with pthread_exit while its caller holds the lock.
#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t belt_lock = PTHREAD_MUTEX_INITIALIZER;
static int bags = 3;

static void leave_if_done(int left) {
    if (left == 0)
        pthread_exit(NULL);
}

static void *handler(void *arg) {
    for (;;) {
        pthread_mutex_lock(&belt_lock); // expect: lock-leak
        int left = --bags;
#ifndef FIXED
        leave_if_done(left);
#endif
        pthread_mutex_unlock(&belt_lock);
#ifdef FIXED
        leave_if_done(left);
#endif
    }
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, handler, NULL);
    pthread_join(t, NULL);
    pthread_mutex_lock(&belt_lock);
    int left = bags;
    pthread_mutex_unlock(&belt_lock);
    return left;
}
