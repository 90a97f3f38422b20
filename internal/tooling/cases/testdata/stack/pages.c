// The bottom library: a lock, and a hook that is called under it.
#include <pthread.h>

static pthread_mutex_t pages_lock = PTHREAD_MUTEX_INITIALIZER;
static void (*evicted)(void);
int pages_full;

void pages_on_evict(void (*hook)(void)) { evicted = hook; }

int pages_pin(void) {
    pthread_mutex_lock(&pages_lock);
    if (!pages_full)
        return 0;
    pthread_mutex_unlock(&pages_lock);
    return -1;
}

void pages_unpin(void) { pthread_mutex_unlock(&pages_lock); }

void pages_evict(void) {
    pthread_mutex_lock(&pages_lock);
    evicted();
    pthread_mutex_unlock(&pages_lock);
}
