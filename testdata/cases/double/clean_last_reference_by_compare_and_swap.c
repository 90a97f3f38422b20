// The count is lowered by compare-and-swap. A zone that is loaded under the cache's lock drops only a helper that the cache still has.
#include <pthread.h>
#include <stdlib.h>

struct zone { int refs, has_helper, loaded; const char *name; struct zone *helper; };

static pthread_mutex_t cache_mu = PTHREAD_MUTEX_INITIALIZER;
void forget(const char *name);

void zone_unref(struct zone *z) {
    for (;;) {
        int refs = __atomic_load_n(&z->refs, __ATOMIC_SEQ_CST);
        if (refs == 1)
            break;
        if (__atomic_compare_exchange_n(&z->refs, &refs, refs - 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            return;
    }
    if (z->name) {
        pthread_mutex_lock(&cache_mu);
        forget(z->name);
        pthread_mutex_unlock(&cache_mu);
    }
    free(z);
}

__attribute__((noinline)) void zone_load(struct zone *z) {
    if (z->has_helper)
        zone_unref(z->helper);
    z->loaded = 1;
}

void zone_open(struct zone *z) {
    pthread_mutex_lock(&cache_mu);
    if (!z->loaded)
        zone_load(z);
    pthread_mutex_unlock(&cache_mu);
}

#ifdef RUN
void forget(const char *name) {}
int main(void) { static struct zone h = {2, 0, 1, "h"}, z = {1, 1, 0, "z", &h}; zone_open(&z); return 0; }
#endif
