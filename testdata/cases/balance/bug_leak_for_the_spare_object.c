// The early return for one particular object is no coincidence of addresses.
#include <pthread.h>
struct bin { int items; };
struct bin spare;
static pthread_mutex_t bins_mu = PTHREAD_MUTEX_INITIALIZER;

void bin_empty(struct bin *b) {
    pthread_mutex_lock(&bins_mu);
    if (b == &spare) {
#ifdef FIXED
        pthread_mutex_unlock(&bins_mu);
#endif
        return; // expect: lock-leak
    }
    b->items = 0;
    pthread_mutex_unlock(&bins_mu);
}
