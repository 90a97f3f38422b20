// The consumer waits for an item inside the buffer's lock.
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

struct ring { pthread_mutex_t mu; sem_t items, room; int v[4], in, out; };
void ring_init(struct ring *r) { pthread_mutex_init(&r->mu, NULL); sem_init(&r->items, 0, 0); sem_init(&r->room, 0, 4); r->in = r->out = 0; }
void ring_put(struct ring *r, int x) {
    sem_wait(&r->room);
    pthread_mutex_lock(&r->mu); r->v[r->in++ & 3] = x; pthread_mutex_unlock(&r->mu);
    sem_post(&r->items);
}
int ring_get(struct ring *r) {
#ifdef FIXED
    while (sem_wait(&r->items) && errno == EINTR) ;
#endif
    pthread_mutex_lock(&r->mu);
#ifndef FIXED
    while (sem_wait(&r->items) && errno == EINTR) ; // expect: wait-cycle
#endif
    int x = r->v[r->out++ & 3];
    pthread_mutex_unlock(&r->mu);
    sem_post(&r->room);
    return x;
}
#ifdef RUN
static struct ring r0;
#endif
#ifdef RUN
static void *other(void *arg) { usleep(200000); ring_put(&r0, 1); return arg; }
int main(void) { ring_init(&r0); pthread_t t; pthread_create(&t, NULL, other, NULL); ring_get(&r0); pthread_join(t, NULL); return 0; }
#endif
