// After the recheck the owner is stable, so the release reads it from the object again.
#include <pthread.h>
struct base { int armed; pthread_mutex_t mu; };
struct timer { int due; struct base *volatile base; };

static void lock_base(struct timer *t) {
again:;
    struct base *b = t->base;
    pthread_mutex_lock(&b->mu);
    if (b != t->base) {
        pthread_mutex_unlock(&b->mu);
        goto again;
    }
}

int timer_set(struct timer *t, int due) {
    lock_base(t);
    if (due < 0) {
        pthread_mutex_unlock(&t->base->mu);
        return -1;
    }
    t->due = due;
    pthread_mutex_unlock(&t->base->mu);
    return 0;
}
