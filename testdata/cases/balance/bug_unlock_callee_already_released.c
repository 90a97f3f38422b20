// The helper releases the lock when it fails, and its caller's shared exit releases it again.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>

#ifdef RUN
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#endif

struct ferry { pthread_mutex_t lock; int room, cars; };

static int make_room(struct ferry *f, int length) {
    if (f->room < length) {
        pthread_mutex_unlock(&f->lock);
        return -28;
    }
    f->room -= length;
    return 0;
}

int ferry_load(struct ferry *f, int length) {
    pthread_mutex_lock(&f->lock);
    int err = make_room(f, length);
    if (err < 0)
#ifdef FIXED
        return err;
#else
        goto out;
#endif
    f->cars++;
#ifndef FIXED
out:
#endif
    pthread_mutex_unlock(&f->lock); // expect: bad-unlock
    return err;
}

#ifdef RUN
int main(void) {
    struct ferry f = { PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, 5, 0 };
    ferry_load(&f, 4);
    ferry_load(&f, 4);
    return 0;
}
#endif
