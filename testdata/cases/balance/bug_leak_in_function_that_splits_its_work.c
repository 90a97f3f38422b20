// A long message is sent in halves by the function itself. The one early return that forgets the lock is one finding.
#include <pthread.h>

struct line { pthread_mutex_t mu; int open, sent; };

int send_all(struct line *l, int length) {
    if (length > 100) {
        if (send_all(l, 100) == -1)
            return -1;
        length -= 100;
    }
    pthread_mutex_lock(&l->mu);
    if (!l->open) {
#ifdef FIXED
        pthread_mutex_unlock(&l->mu);
#endif
        return -1; // expect: lock-leak
    }
    l->sent += length;
    pthread_mutex_unlock(&l->mu);
    return 0;
}

#ifdef RUN
int main(void) { static struct line l = {PTHREAD_MUTEX_INITIALIZER}; send_all(&l, 1); send_all(&l, 1); return 0; }
#endif
