// A search returns its find with the stripe locked, and the stripe's hash beside it; the caller unlocks by that hash.
#include <pthread.h>

struct entry { struct entry *older; const char *key; int stale; };
struct find { struct entry *entry; unsigned hash; };
pthread_mutex_t *stripes;
unsigned stripe_bits;
struct entry *newest;
unsigned (*hash_of)(const char *);
volatile int running = 1;
void save(struct entry *);

__attribute__((noinline)) void *stripe_try(unsigned hash) {
    pthread_mutex_t *m = &stripes[hash & ((1u << stripe_bits) - 1)];
    return pthread_mutex_trylock(m) == 0 ? m : 0;
}

__attribute__((noinline)) void stripe_unlock(unsigned hash) {
    pthread_mutex_unlock(&stripes[hash & ((1u << stripe_bits) - 1)]);
}

__attribute__((noinline)) void find_fresh(struct find *out) {
    for (struct entry *e = newest; e; e = e->older) {
        unsigned hash = hash_of(e->key);
        void *held = stripe_try(hash);
        if (!held)
            continue;
        if (e->stale) {
            pthread_mutex_unlock(held);
            continue;
        }
        out->entry = e;
        out->hash = hash;
        break;
    }
}

static void *saver(void *arg) {
    while (running) {
        struct find f;
        f.entry = 0;
        find_fresh(&f);
        if (!f.entry)
            continue;
        save(f.entry);
        stripe_unlock(f.hash);
    }
    return arg;
}

int main(void) {
    pthread_t t;
    return pthread_create(&t, 0, saver, 0);
}

#ifdef RUN
void save(struct entry *e) {}
#endif
