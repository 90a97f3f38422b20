// Each worker holds its own queue while stealing from the other's.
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

static struct queue { pthread_mutex_t mu; int n; } queues[2] = { { PTHREAD_MUTEX_INITIALIZER }, { PTHREAD_MUTEX_INITIALIZER } };
static void *work(void *arg) {
    long me = (long)arg;
    struct queue *own = &queues[me], *victim = &queues[1 - me];
    pthread_mutex_lock(&own->mu); usleep(200000);
#ifdef FIXED
    pthread_mutex_unlock(&own->mu);
#endif
    pthread_mutex_lock(&victim->mu); // expect: lock-order
    victim->n--;
    pthread_mutex_unlock(&victim->mu);
#ifndef FIXED
    pthread_mutex_unlock(&own->mu);
#endif
    return NULL;
}
int main(void) {
    pthread_t a, b;
    pthread_create(&a, NULL, work, (void *)0); pthread_create(&b, NULL, work, (void *)1);
    pthread_join(a, NULL); pthread_join(b, NULL);
    return 0;
}
