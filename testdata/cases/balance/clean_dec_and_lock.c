// The helper returns true, with the lock held, only for the last reference.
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

struct obj { atomic_int refs; struct obj *parent; };
static pthread_mutex_t list_mu = PTHREAD_MUTEX_INITIALIZER;
static int live;
static bool dec_and_lock(atomic_int *n, pthread_mutex_t *m) {
    int old = *n;
    while (old > 1) if (atomic_compare_exchange_weak(n, &old, old - 1)) return false;
    pthread_mutex_lock(m);
    if (atomic_fetch_sub(n, 1) == 1) return true;
    pthread_mutex_unlock(m);
    return false;
}
void obj_put(struct obj *o) {
    while (o && dec_and_lock(&o->refs, &list_mu)) {
        struct obj *up = o->parent;
        live--;
        pthread_mutex_unlock(&list_mu);
        free(o);
        o = up;
    }
}
#ifdef RUN
int main(void) { struct obj *o = calloc(1, sizeof *o); o->refs = 1; obj_put(o); return 0; }
#endif
