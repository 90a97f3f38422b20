// A barrier is awaited under the lock that the other party takes before it arrives.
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

static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t bar;
static void *work(void *p) { usleep(200000); pthread_mutex_lock(&outer); pthread_mutex_unlock(&outer); pthread_barrier_wait(&bar); return p; }
int main(void) {
    pthread_t t;
    pthread_barrier_init(&bar, NULL, 2);
    pthread_create(&t, NULL, work, NULL);
    pthread_mutex_lock(&outer);
#ifdef FIXED
    pthread_mutex_unlock(&outer);
#endif
    pthread_barrier_wait(&bar); // expect: wait-cycle
#ifndef FIXED
    pthread_mutex_unlock(&outer);
#endif
    return pthread_join(t, NULL);
}
