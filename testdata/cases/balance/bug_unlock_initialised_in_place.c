// A set-up function releases the lock that it has just initialised in its caller's object.
#include <pthread.h>
#include <stddef.h>

struct loom { int threads; pthread_mutex_t mu; };

void loom_init(struct loom *l) {
    pthread_mutex_init(&l->mu, NULL);
#ifdef FIXED
    pthread_mutex_lock(&l->mu);
#endif
    l->threads = 0;
    pthread_mutex_unlock(&l->mu); // expect: bad-unlock
}
