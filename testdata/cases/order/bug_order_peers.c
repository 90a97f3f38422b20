// Each end of a pipe locks itself and then its peer.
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

struct end { pthread_mutex_t mu; struct end *peer; int queued; };
void pipe_connect(struct end *a, struct end *b) { a->peer = b; b->peer = a; }
void pipe_send(struct end *e) {
    pthread_mutex_lock(&e->mu);
    struct end *p = e->peer;
    usleep(200000);
#ifdef FIXED
    pthread_mutex_unlock(&e->mu);
#endif
    pthread_mutex_lock(&p->mu); // expect: lock-order
    p->queued++;
    pthread_mutex_unlock(&p->mu);
#ifndef FIXED
    pthread_mutex_unlock(&e->mu);
#endif
}
#ifdef RUN
static struct end a, b;
#endif
#ifdef RUN
static void *other(void *arg) { pipe_send(&a); return arg; }
int main(void) { pipe_connect(&a, &b); pthread_t t; pthread_create(&t, NULL, other, NULL); pipe_send(&b); pthread_join(t, NULL); return 0; }
#endif
