// The result 1 means "found"; the caller tests it, but releases nothing either way.
#include <pthread.h>
static pthread_mutex_t table_mu = PTHREAD_MUTEX_INITIALIZER;
int entries[64], hits;

static int contains(int key) {
    pthread_mutex_lock(&table_mu);
    if (entries[key & 63] == key) {
#ifdef FIXED
        pthread_mutex_unlock(&table_mu);
#endif
        return 1; // expect: lock-leak
    }
    pthread_mutex_unlock(&table_mu);
    return 0;
}

void count_hit(int key) {
    if (contains(key))
        hits++;
}
