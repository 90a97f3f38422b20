// Closing waits for the queue to drain under the device lock, which the queued job needs.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct work { void (*fn)(void *); void *arg; };
static struct { pthread_mutex_t mu; pthread_cond_t more, idle; struct work slot; int busy; } q = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER };
static pthread_mutex_t dev_mu = PTHREAD_MUTEX_INITIALIZER;
static int polls;
static void *worker(void *arg) {
    pthread_mutex_lock(&q.mu);
    for (;;) {
        while (!q.busy) pthread_cond_wait(&q.more, &q.mu);
        struct work w = q.slot;
        pthread_mutex_unlock(&q.mu);
        w.fn(w.arg);
        pthread_mutex_lock(&q.mu);
        q.busy = 0;
        pthread_cond_broadcast(&q.idle);
    }
}
static void submit(void (*fn)(void *), void *arg) {
    pthread_mutex_lock(&q.mu); q.slot = (struct work){ fn, arg }; q.busy = 1; pthread_cond_signal(&q.more); pthread_mutex_unlock(&q.mu);
}
static void drain(void) {
    pthread_mutex_lock(&q.mu);
    while (q.busy) pthread_cond_wait(&q.idle, &q.mu); // expect: wait-cycle
    pthread_mutex_unlock(&q.mu);
}
static void poll_dev(void *arg) { usleep(200000); pthread_mutex_lock(&dev_mu); polls++; pthread_mutex_unlock(&dev_mu); }
int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, worker, NULL);
    submit(poll_dev, NULL);
#ifdef FIXED
    drain();
#endif
    pthread_mutex_lock(&dev_mu);
#ifndef FIXED
    drain();
#endif
    polls = 0;
    pthread_mutex_unlock(&dev_mu);
    return 0;
}
