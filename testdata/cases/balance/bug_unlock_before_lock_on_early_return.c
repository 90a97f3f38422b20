// An early return releases the handle's lock, but the check was moved above the place where the lock is taken.
#define _GNU_SOURCE
#include <pthread.h>
#ifdef RUN
#include <stdlib.h>
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#endif

struct handle { pthread_mutex_t lock; _Atomic int attached; int mode; };

int handle_set_mode(struct handle *h, int mode) {
    if (!h->attached) {
#ifndef FIXED
        pthread_mutex_unlock(&h->lock); // expect: bad-unlock
#endif
        return -1;
    }
    pthread_mutex_lock(&h->lock);
    h->mode = mode;
    pthread_mutex_unlock(&h->lock);
    return 0;
}

#ifdef RUN
int main(void) { static struct handle h = {PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP}; handle_set_mode(&h, 1); return 0; }
#endif
