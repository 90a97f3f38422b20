// Main joins one of its two threads and then uses the opposite order to the one that still runs.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t sink = PTHREAD_MUTEX_INITIALIZER, rack = PTHREAD_MUTEX_INITIALIZER;
static int plates;

static void *sweeper(void *arg) { return arg; }

static void *washer(void *arg) {
    pthread_mutex_lock(&sink);
    usleep(300000);
    pthread_mutex_lock(&rack); // expect: lock-order
    plates++;
    pthread_mutex_unlock(&rack);
    pthread_mutex_unlock(&sink);
    return arg;
}

int main(void) {
    pthread_t sweeping, washing;
    pthread_create(&sweeping, NULL, sweeper, NULL);
    pthread_create(&washing, NULL, washer, NULL);
    pthread_join(sweeping, NULL);
#ifdef FIXED
    pthread_join(washing, NULL);
#endif
    pthread_mutex_lock(&rack);
    usleep(200000);
    pthread_mutex_lock(&sink); // expect: lock-order
    plates = 0;
    pthread_mutex_unlock(&sink);
    pthread_mutex_unlock(&rack);
#ifndef FIXED
    pthread_join(washing, NULL);
#endif
    return plates;
}
