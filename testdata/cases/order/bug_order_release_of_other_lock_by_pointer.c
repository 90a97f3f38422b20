// The report holds `registry` while it moves from one meter's lock to the next; a new meter registers under its own lock.
#include <pthread.h>
#include <stddef.h>

struct meter {
    pthread_mutex_t mu;
    long value;
};
struct reading {
    pthread_mutex_t *guard;
    long *source, copy;
    struct reading *next;
};

static pthread_mutex_t registry = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t *current;
static struct reading *readings;

static void refresh(struct reading *r) {
    if (r->guard != current) {
        if (current) pthread_mutex_unlock(current);
        pthread_mutex_lock(r->guard); // expect: lock-order
        current = r->guard;
    }
    r->copy = *r->source;
}

void report(void) {
    pthread_mutex_lock(&registry);
    for (struct reading *r = readings; r; r = r->next) refresh(r);
    if (current) pthread_mutex_unlock(current);
    current = NULL;
    pthread_mutex_unlock(&registry);
}

static void enrol(struct reading *r) {
    pthread_mutex_lock(&registry); // expect: lock-order
    r->next = readings;
    readings = r;
    pthread_mutex_unlock(&registry);
}

void watch(struct meter *m, struct reading *r) {
    pthread_mutex_lock(&m->mu);
    r->guard = &m->mu;
    r->source = &m->value;
#ifdef FIXED
    pthread_mutex_unlock(&m->mu);
    enrol(r);
#else
    enrol(r);
    pthread_mutex_unlock(&m->mu);
#endif
}
