// Main waits on a C11 condition holding the recipe lock, which the only waker takes first through an ops table.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <threads.h>
#include <unistd.h>

struct oven;
struct ops { void (*note)(struct oven *); };
struct oven { mtx_t recipe, state; cnd_t hot; int ready, notes; const struct ops *ops; };

static void note(struct oven *o) {
    mtx_lock(&o->recipe);
    o->notes++;
    mtx_unlock(&o->recipe);
}

static const struct ops gas = { note };

static int heat(void *arg) {
    struct oven *o = arg;
    usleep(100000);
    o->ops->note(o);
    mtx_lock(&o->state);
    o->ready = 1;
    cnd_signal(&o->hot);
    mtx_unlock(&o->state);
    return 0;
}

static void await_heat(struct oven *o) {
    mtx_lock(&o->state);
    while (!o->ready) cnd_wait(&o->hot, &o->state); // expect: wait-cycle
    mtx_unlock(&o->state);
}

int main(void) {
    struct oven o = { .ops = &gas };
    thrd_t t;
    mtx_init(&o.recipe, mtx_plain);
    mtx_init(&o.state, mtx_plain);
    cnd_init(&o.hot);
    thrd_create(&t, heat, &o);
#ifdef FIXED
    await_heat(&o);
#endif
    mtx_lock(&o.recipe);
#ifndef FIXED
    await_heat(&o);
#endif
    mtx_unlock(&o.recipe);
    return thrd_join(t, NULL) != thrd_success;
}
