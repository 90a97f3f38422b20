// Both halves of the lock make it on first use. Whoever releases it has taken it, and so never makes it there.
#include <pthread.h>
#include <stdlib.h>

struct latch { pthread_mutex_t *impl; int depth; };

static pthread_mutex_t making = PTHREAD_MUTEX_INITIALIZER;

static pthread_mutex_t *impl_of(struct latch *l) {
    pthread_mutex_t *m = __atomic_load_n(&l->impl, __ATOMIC_ACQUIRE);
    if (!m) {
        pthread_mutex_lock(&making);
        if (!(m = l->impl)) {
            m = malloc(sizeof *m);
            pthread_mutex_init(m, NULL);
            __atomic_store_n(&l->impl, m, __ATOMIC_RELEASE);
        }
        pthread_mutex_unlock(&making);
    }
    return m;
}

void latch_enter(struct latch *l) {
    pthread_mutex_lock(impl_of(l));
    l->depth++;
}

void latch_leave(struct latch *l) {
    pthread_mutex_t *m = impl_of(l);
    l->depth--;
    pthread_mutex_unlock(m);
}

#ifdef RUN
int main(void) { static struct latch l; latch_enter(&l); latch_leave(&l); return 0; }
#endif
