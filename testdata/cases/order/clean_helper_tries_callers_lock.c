// A helper takes a second lock only if it can get the first, which its one caller holds; so that order never occurs.
#include <pthread.h>

static pthread_mutex_t pool = PTHREAD_MUTEX_INITIALIZER, stats = PTHREAD_MUTEX_INITIALIZER, trace = PTHREAD_MUTEX_INITIALIZER;
static int trims;

__attribute__((noinline)) static void trim_if_idle(void) {
    if (pthread_mutex_trylock(&pool) == 0) {
        pthread_mutex_lock(&stats);
        pthread_mutex_lock(&trace);
        trims++;
        pthread_mutex_unlock(&trace);
        pthread_mutex_unlock(&stats);
        pthread_mutex_unlock(&pool);
    }
}

void pool_give(void) {
    pthread_mutex_lock(&pool);
    trim_if_idle();
    pthread_mutex_unlock(&pool);
}

int trace_trims(void) {
    pthread_mutex_lock(&trace);
    pthread_mutex_lock(&stats);
    int count = trims;
    pthread_mutex_unlock(&stats);
    pthread_mutex_unlock(&trace);
    return count;
}

#ifdef RUN
int main(void) {
    pool_give();
    return trace_trims();
}
#endif
