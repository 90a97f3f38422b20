// The journal drops its lock around the write, and a failed write jumps to the exit that unlocks without taking it back.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef RUN
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#endif

struct journal { int fd, dirty; long flushed; pthread_mutex_t mu; };

int journal_flush(struct journal *j) {
    int rc = 0;
    pthread_mutex_lock(&j->mu);
    while (j->dirty > 0) {
        char block[32] = { (char)j->dirty-- };
        pthread_mutex_unlock(&j->mu);
        ssize_t n = write(j->fd, block, sizeof block);
#ifdef FIXED
        pthread_mutex_lock(&j->mu);
#endif
        if (n < 0) {
            rc = -1;
            goto done;
        }
#ifndef FIXED
        pthread_mutex_lock(&j->mu);
#endif
        j->flushed += n;
    }
done:
    pthread_mutex_unlock(&j->mu); // expect: bad-unlock
    return rc;
}

#ifdef RUN
int main(void) {
    struct journal j = { -1, 2, 0, PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP };
    return journal_flush(&j) != -1;
}
#endif
