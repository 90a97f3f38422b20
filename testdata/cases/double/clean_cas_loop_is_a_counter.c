// A compare-and-swap that is retried until it succeeds only counts here: it is no lock, though a store resets it.
#include <pthread.h>
#include <stdatomic.h>

static atomic_int peak;
static pthread_mutex_t gauge_lock = PTHREAD_MUTEX_INITIALIZER;
static int level;

static void raise_peak(int by) {
    int seen = atomic_load(&peak);
    while (!atomic_compare_exchange_weak(&peak, &seen, seen + by))
        ;
}

void gauge_rise(void) {
    pthread_mutex_lock(&gauge_lock);
    level++;
    raise_peak(1);
    raise_peak(1);
    pthread_mutex_unlock(&gauge_lock);
}

void gauge_drain(void) {
    raise_peak(1);
    pthread_mutex_lock(&gauge_lock);
    level = 0;
    pthread_mutex_unlock(&gauge_lock);
    atomic_store(&peak, 0);
}

#ifdef RUN
int main(void) {
    gauge_rise();
    gauge_drain();
    return peak + level;
}
#endif
