// Main waits on a C11 condition holding the recipe lock, which the waker takes through an ops table only after it has signalled.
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
    mtx_lock(&o->state);
    o->ready = 1;
    cnd_signal(&o->hot);
    mtx_unlock(&o->state);
    o->ops->note(o);
    return 0;
}

static void await_heat(struct oven *o) {
    mtx_lock(&o->state);
    while (!o->ready) cnd_wait(&o->hot, &o->state);
    mtx_unlock(&o->state);
}

int main(void) {
    struct oven o = { .ops = &gas };
    thrd_t t;
    mtx_init(&o.recipe, mtx_plain);
    mtx_init(&o.state, mtx_plain);
    cnd_init(&o.hot);
    thrd_create(&t, heat, &o);
    mtx_lock(&o.recipe);
    await_heat(&o);
    mtx_unlock(&o.recipe);
    return thrd_join(t, NULL) != thrd_success;
}
