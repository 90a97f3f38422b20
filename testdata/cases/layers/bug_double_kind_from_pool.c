// Two mutexes come from a pool, through a handle. Each is taken twice, and only one of them is recursive.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdlib.h>

struct pool { char *next, *end; unsigned long align; };
struct os_mutex { pthread_mutex_t real; };
struct any_lock { long uses; struct os_mutex *object; };
struct kiln { int heat; struct any_lock *door, *gauge; };

static void *pool_take(struct pool *p, unsigned long size) {
    char *at = p->next + (-(unsigned long)p->next & (p->align - 1));
    if (at + size > p->end)
        return malloc(size);
    p->next = at + size;
    return at;
}

static void os_mutex_make(struct pool *p, int nests, struct os_mutex **made) {
    struct os_mutex *m = pool_take(p, sizeof *m);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, nests ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL);
    pthread_mutex_init(&m->real, &attributes);
    *made = m;
}

static void any_lock_make(struct pool *p, int nests, struct any_lock **made) {
    struct any_lock *l = pool_take(p, sizeof *l);
    struct os_mutex *m;
    os_mutex_make(p, nests, &m);
    l->object = m;
    *made = l;
}

static void enter(struct any_lock *l) { pthread_mutex_lock(&l->object->real); }
static void leave(struct any_lock *l) { pthread_mutex_unlock(&l->object->real); }

void kiln_init(struct kiln *k, struct pool *p) {
    any_lock_make(p, 1, &k->door);
#ifdef FIXED
    any_lock_make(p, 1, &k->gauge);
#else
    any_lock_make(p, 0, &k->gauge);
#endif
}

void kiln_open(struct kiln *k) {
    enter(k->door);
    enter(k->door);
    k->heat--;
    leave(k->door);
    leave(k->door);
}

void kiln_fire(struct kiln *k) {
    enter(k->gauge);
    enter(k->gauge); // expect: double-lock
    k->heat++;
    leave(k->gauge);
    leave(k->gauge);
}

#ifdef RUN
int main(void) {
    static long space[64];
    struct pool p = { (char *)space, (char *)(space + 64), sizeof(long) };
    struct kiln k = { 0 };
    kiln_init(&k, &p);
    kiln_open(&k);
    kiln_fire(&k);
    return k.heat;
}
#endif
