// A home-made recursive lock takes the mutex only when this thread does not own it.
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

struct rlock { pthread_mutex_t mu; _Atomic pthread_t owner; int depth; };
static struct rlock big = { PTHREAD_MUTEX_INITIALIZER };
static int value;
static void enter(struct rlock *r) {
    if (pthread_equal(r->owner, pthread_self())) { r->depth++; return; }
    pthread_mutex_lock(&r->mu); r->owner = pthread_self(); r->depth = 1;
}
static void leave(struct rlock *r) { if (--r->depth == 0) { r->owner = 0; pthread_mutex_unlock(&r->mu); } }
int get(void) { enter(&big); int v = value; leave(&big); return v; }
void bump(void) { enter(&big); value = get() + 1; leave(&big); }
#ifdef RUN
static void *other(void *arg) { bump(); return arg; }
int main(void) { ; pthread_t t; pthread_create(&t, NULL, other, NULL); bump(); pthread_join(t, NULL); return 0; }
#endif
