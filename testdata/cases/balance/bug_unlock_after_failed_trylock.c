// The mutex is released whether or not the try-lock won it.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>

#ifdef RUN
#define BOOTH_LOCK_INIT PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#else
#define BOOTH_LOCK_INIT PTHREAD_MUTEX_INITIALIZER
#endif

static pthread_mutex_t booth_lock = BOOTH_LOCK_INIT;
static int photos;

void booth_snap(void) {
    int busy = pthread_mutex_trylock(&booth_lock);
    if (!busy)
        photos++;
#ifdef FIXED
    if (!busy)
#endif
    pthread_mutex_unlock(&booth_lock); // expect: bad-unlock
}

int booth_photos(void) { return photos; }

#ifdef RUN
static void *visitor(void *arg) { booth_snap(); return arg; }

int main(void) {
    pthread_t t;
    pthread_mutex_lock(&booth_lock);
    pthread_create(&t, NULL, visitor, NULL);
    pthread_join(t, NULL);
    return 0;
}
#endif
