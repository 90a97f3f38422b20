// The count is a bit-field, lowered by compare-and-swap. A zone that is loaded under the cache's lock drops only a helper that the cache still has.
#include <pthread.h>
#include <stdlib.h>

union state { int word; struct { unsigned refs : 15, floating : 1; } bits; };
struct zone { union state state; int has_helper, loaded; const char *name; struct zone *helper; };

static pthread_mutex_t cache_mu = PTHREAD_MUTEX_INITIALIZER;
void forget(const char *name);

void zone_unref(struct zone *z) {
    union state old, lowered;
    old.word = __atomic_load_n(&z->state.word, __ATOMIC_SEQ_CST);
    do {
        lowered.word = old.word;
        lowered.bits.refs -= 1;
    } while (!__atomic_compare_exchange_n(&z->state.word, &old.word, lowered.word, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));
    if (lowered.bits.refs == 0) {
        pthread_mutex_lock(&cache_mu);
        forget(z->name);
        pthread_mutex_unlock(&cache_mu);
        free(z);
    }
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
int main(void) { static struct zone h = {{2}, 0, 1, "h"}, z = {{1}, 1, 0, "z", &h}; zone_open(&z); return 0; }
#endif
