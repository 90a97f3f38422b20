// A set-up function that takes no lock points `current` at a named lock, which is then taken under both names.
#include <pthread.h>

static pthread_mutex_t fallback = PTHREAD_MUTEX_INITIALIZER, output = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t *current;

#ifdef FIXED
void set_up(void) { current = &own; }
#else
void set_up(void) { current = &fallback; }
#endif

void print(void) {
    pthread_mutex_lock(current);
    pthread_mutex_lock(&output); // expect: lock-order
    pthread_mutex_unlock(&output);
    pthread_mutex_unlock(current);
}

void rotate(void) {
    pthread_mutex_lock(&output);
    pthread_mutex_lock(&fallback); // expect: lock-order
    pthread_mutex_unlock(&fallback);
    pthread_mutex_unlock(&output);
}
