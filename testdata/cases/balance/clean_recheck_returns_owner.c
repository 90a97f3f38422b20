// The helper locks the owner, retries if the owner has changed, and returns it; callers release through the result.
#include <pthread.h>
#include <stddef.h>

struct shard { int load; pthread_mutex_t *mu; };
struct item { int size; struct shard *shard; };

static struct shard *lock_owner(struct item *it) {
    for (;;) {
        struct shard *s = __atomic_load_n(&it->shard, __ATOMIC_ACQUIRE);
        if (!s)
            return NULL;
        pthread_mutex_lock(s->mu);
        if (s == __atomic_load_n(&it->shard, __ATOMIC_ACQUIRE))
            return s;
        pthread_mutex_unlock(s->mu);
    }
}

void grow(struct item *it) {
    struct shard *s = lock_owner(it);
    it->size++;
    if (s)
        pthread_mutex_unlock(s->mu);
}
