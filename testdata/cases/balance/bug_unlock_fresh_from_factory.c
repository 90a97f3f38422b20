// The factory returns its object unlocked, and the caller releases it all the same.
#include <pthread.h>
#include <stdlib.h>

struct vat { int level; pthread_mutex_t mu; };

static struct vat *vat_new(void) {
    struct vat *v = calloc(1, sizeof *v);
    if (v)
        pthread_mutex_init(&v->mu, NULL);
    return v;
}

struct vat *vat_filled(int level) {
    struct vat *v = vat_new();
    if (!v)
        return NULL;
#ifdef FIXED
    pthread_mutex_lock(&v->mu);
#endif
    v->level = level;
    pthread_mutex_unlock(&v->mu); // expect: bad-unlock
    return v;
}
