// A search returns its find with the stripe locked, but also keeps the stripe of each stale entry that it passes.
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
        void *held = stripe_try(hash); // expect: lock-leak
        if (!held)
            continue;
        if (e->stale) {
#ifdef FIXED
            pthread_mutex_unlock(held);
#endif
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

int saver_start(pthread_t *t) { return pthread_create(t, 0, saver, 0); }

#ifdef RUN
#include <unistd.h>
void save(struct entry *e) {}
static unsigned zero(const char *key) { return 0; }
int main(void) {
    static pthread_mutex_t stripe = PTHREAD_MUTEX_INITIALIZER;
    static struct entry stale = {.stale = 1};
    pthread_t t;
    stripes = &stripe, newest = &stale, hash_of = zero;
    saver_start(&t);
    usleep(200000);
    running = 0;
    pthread_join(t, 0);
    return pthread_mutex_lock(&stripe);
}
#endif
