// Resizing a depot wakes its parked vans under its lock, and a van takes the lock of its route's depot.
#include <pthread.h>
#include <stdlib.h>

struct depot {
    pthread_mutex_t mu;
    struct van *all, *parked;
    int room;
};
struct route {
    int number;
    struct depot *depot;
};
struct van {
    struct van *next, *next_parked;
    struct route *route;
    int moving;
};

struct depot *find_depot(const char *name);

void add_van(struct route *r) {
    struct van *v = calloc(1, sizeof *v);
    v->route = r;
    v->next = r->depot->all;
    r->depot->all = v;
}

static void wake(struct van *v, int locked) {
    struct depot *d = v->route->depot;
    if (!locked) pthread_mutex_lock(&d->mu); // expect: double-lock
    v->moving = d->room-- > 0;
    if (!locked) pthread_mutex_unlock(&d->mu);
}

static void wake_parked(struct depot *d, int locked) {
    struct van *v;
    while ((v = __atomic_exchange_n(&d->parked, NULL, __ATOMIC_SEQ_CST))) wake(v, locked);
}

void refuel(const char *name) { wake_parked(find_depot(name), 0); }

void resize(const char *name, int room) {
    struct depot *d = find_depot(name);
    pthread_mutex_lock(&d->mu);
    d->room = room;
#ifdef FIXED
    wake_parked(d, 1);
#else
    wake_parked(d, 0);
#endif
    pthread_mutex_unlock(&d->mu);
}
