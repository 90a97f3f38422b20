// A put under the lock cannot be the last, because a get comes just before it.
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

static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
static int live;
struct obj { int refs, v; };
static void put(struct obj *o) { if (--o->refs == 0) { pthread_mutex_lock(&mu); live--; pthread_mutex_unlock(&mu); free(o); } }
int main(void) {
    struct obj *o = calloc(1, sizeof *o);
    o->refs = 1;
    pthread_mutex_lock(&mu); o->refs++; o->v++; put(o); pthread_mutex_unlock(&mu);
    put(o);
    return 0;
}
