// The lock goes down two calls, and the lower one forgets it on its error path.
#include <pthread.h>
int transmit(int fd, int n);

struct link { int fd; pthread_mutex_t mu; int sent; };

static int flush_and_unlock(struct link *l, int n) {
    if (transmit(l->fd, n) < 0) {
#ifdef FIXED
        pthread_mutex_unlock(&l->mu);
#endif
        return -1; // expect: lock-leak
    }
    pthread_mutex_unlock(&l->mu);
    return 0;
}

static void finish(struct link *l, int n) {
    l->sent += n;
    flush_and_unlock(l, n);
}

void link_send(struct link *l, int n) {
    pthread_mutex_lock(&l->mu); // expect: lock-leak
    finish(l, n);
}
