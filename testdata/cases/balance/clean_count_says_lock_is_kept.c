// The library keeps the lock exactly when there is something to read, and returns how much.
#include <pthread.h>
struct cache { pthread_mutex_t mu; unsigned fresh, stale; };

unsigned cache_lock_samples(struct cache *c) {
    pthread_mutex_lock(&c->mu);
    unsigned count = c->fresh + c->stale;
    if (count == 0)
        pthread_mutex_unlock(&c->mu);
    return count;
}

int reader_lock_samples(struct cache *c) { return c ? (int)cache_lock_samples(c) : -1; }
