// One failure jumps past the rung that releases the inner lock.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct dev { pthread_mutex_t cfg, io; int up, mtu; char *buf; };
int dev_resize(struct dev *d, int mtu) {
    int err = 0;
    pthread_mutex_lock(&d->cfg);
    if (!d->up) { err = -ENODEV; goto out; }
    pthread_mutex_lock(&d->io); // expect: lock-leak
    if (mtu > 9000) {
        err = -EINVAL;
#ifdef FIXED
        goto out_io;
#else
        goto out;
#endif
    }
    char *p = realloc(d->buf, mtu);
    if (!p) { err = -ENOMEM; goto out_io; }
    d->buf = p; d->mtu = mtu;
out_io:
    pthread_mutex_unlock(&d->io);
out:
    pthread_mutex_unlock(&d->cfg);
    return err;
}
#ifdef RUN
int main(void) { static struct dev d = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, 1 }; dev_resize(&d, 10000); dev_resize(&d, 100); return 0; }
#endif
