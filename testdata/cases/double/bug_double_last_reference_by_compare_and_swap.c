// The cache drops its own reference under its lock, and the last reference takes that lock to leave the cache.
#include <pthread.h>
#include <stdlib.h>

struct zone { int refs; };

static pthread_mutex_t cache_mu = PTHREAD_MUTEX_INITIALIZER;
struct zone *cached;

__attribute__((noinline)) void zone_unref(struct zone *z) {
    for (;;) {
        int refs = __atomic_load_n(&z->refs, __ATOMIC_SEQ_CST);
        if (refs == 1)
            break;
        if (__atomic_compare_exchange_n(&z->refs, &refs, refs - 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            return;
    }
    pthread_mutex_lock(&cache_mu); // expect: double-lock
    cached = NULL;
    pthread_mutex_unlock(&cache_mu);
    free(z);
}

void cache_flush(void) {
    pthread_mutex_lock(&cache_mu);
    struct zone *z = cached;
#ifdef FIXED
    pthread_mutex_unlock(&cache_mu);
#endif
    if (z)
        zone_unref(z);
#ifndef FIXED
    pthread_mutex_unlock(&cache_mu);
#endif
}

#ifdef RUN
int main(void) { cached = calloc(1, sizeof *cached); cached->refs = 1; cache_flush(); return 0; }
#endif
