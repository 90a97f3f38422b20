// Two tanks behind void handles are sorted by a comparator, but both arms lock them in argument order, and callers pass both orders.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct tank { pthread_mutex_t mu; int id, level; };
static struct tank east = { PTHREAD_MUTEX_INITIALIZER, 1, 9 }, west = { PTHREAD_MUTEX_INITIALIZER, 2, 9 };

static int tank_cmp(const struct tank *a, const struct tank *b) {
    return (a->id > b->id) - (a->id < b->id);
}

static void lock_two(struct tank *first, struct tank *second) {
    pthread_mutex_lock(&first->mu);
    usleep(100000);
    pthread_mutex_lock(&second->mu); // expect: lock-order
}

static void pump(void *from, void *to) {
    struct tank *a = from, *b = to;
#ifndef FIXED
    if (tank_cmp(a, b) < 0)
#else
    if (a < b)
#endif
        lock_two(a, b);
    else
#ifndef FIXED
        lock_two(from, to);
#else
        lock_two(to, from);
#endif
    a->level--;
    b->level++;
    pthread_mutex_unlock(&a->mu);
    pthread_mutex_unlock(&b->mu);
}

void pump_east(void) { pump(&west, &east); }
void pump_west(void) { pump(&east, &west); }

#ifdef RUN
static void *other(void *arg) {
    pump_east();
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    pump_west();
    pthread_join(t, NULL);
    return 0;
}
#endif
