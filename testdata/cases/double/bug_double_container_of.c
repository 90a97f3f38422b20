// The timer's handler finds its kettle with container_of and locks it, but switching off fires the timer under that lock.
#include <pthread.h>
#include <stddef.h>

#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

struct timer { long due; int armed; };
struct kettle { int boils; pthread_mutex_t lock; struct timer timer; };

static void expire(struct timer *t) {
    struct kettle *k = container_of(t, struct kettle, timer);
    pthread_mutex_lock(&k->lock); // expect: double-lock
    k->boils++;
    t->armed = 0;
    pthread_mutex_unlock(&k->lock);
}

void kettle_off(struct kettle *k) {
    pthread_mutex_lock(&k->lock);
    int armed = k->timer.armed;
#ifndef FIXED
    if (armed)
        expire(&k->timer);
#endif
    pthread_mutex_unlock(&k->lock);
#ifdef FIXED
    if (armed)
        expire(&k->timer);
#endif
}

#ifdef RUN
int main(void) {
    struct kettle k = { .timer.armed = 1 };
    kettle_off(&k);
    return k.boils != 1;
}
#endif
