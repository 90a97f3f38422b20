// Expiry walks the lease table with a callback that calls the public remove, which locks the table again.
#include <pthread.h>
#include <stddef.h>

#define SLOTS 16
struct table { pthread_mutex_t mu; long until[SLOTS]; };
struct sweep { long now; struct table *table; int dropped; };
typedef void visit_fn(int slot, long until, void *user);

static void remove_nolock(struct table *t, int slot) { t->until[slot] = 0; }

void table_remove(struct table *t, int slot) {
    pthread_mutex_lock(&t->mu); // expect: double-lock
    remove_nolock(t, slot);
    pthread_mutex_unlock(&t->mu);
}

void table_foreach(struct table *t, visit_fn *fn, void *user) {
    pthread_mutex_lock(&t->mu);
    for (int i = 0; i < SLOTS; i++)
        if (t->until[i])
            fn(i, t->until[i], user);
    pthread_mutex_unlock(&t->mu);
}

static void expire_one(int slot, long until, void *user) {
    struct sweep *s = user;
    if (until > s->now)
        return;
#ifdef FIXED
    remove_nolock(s->table, slot);
#else
    table_remove(s->table, slot);
#endif
    s->dropped++;
}

int table_expire(struct table *t, long now) {
    struct sweep s = { now, t, 0 };
    table_foreach(t, expire_one, &s);
    return s.dropped;
}

#ifdef RUN
int main(void) {
    struct table t = { PTHREAD_MUTEX_INITIALIZER, { 5, 50 } };
    return table_expire(&t, 10) != 1;
}
#endif
