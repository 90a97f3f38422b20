// A dial's owner is always the radio that holds it, so tuning under the radio's lock takes that lock again.
#include <pthread.h>
#include <stdlib.h>

struct radio { pthread_mutex_t lock; struct dial *dial; int changes; };
struct dial { int station; struct radio *owner; };

struct radio *radio_new(void) {
    struct radio *r = calloc(1, sizeof *r);
    struct dial *d = calloc(1, sizeof *d);
    if (!r || !d)
        abort();
    pthread_mutex_init(&r->lock, NULL);
    r->dial = d;
    d->owner = r;
    return r;
}

void dial_turn(struct dial *d, int station) {
    pthread_mutex_lock(&d->owner->lock); // expect: double-lock
    d->station = station;
    d->owner->changes++;
    pthread_mutex_unlock(&d->owner->lock);
}

void radio_reset(struct radio *r) {
    pthread_mutex_lock(&r->lock);
    r->changes = 0;
#ifdef FIXED
    r->dial->station = 0;
#else
    dial_turn(r->dial, 0);
#endif
    pthread_mutex_unlock(&r->lock);
}

#ifdef RUN
int main(void) { radio_reset(radio_new()); }
#endif
