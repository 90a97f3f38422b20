// A trylock checks that the caller holds the lock. One caller does not, so the try succeeds, and a test run keeps the lock.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

struct link { pthread_mutex_t lock; int sent; };
int keep_going;

void report_failure(const char *what) {
    fputs(what, stderr);
    if (!keep_going)
        abort();
}

static void send_locked(struct link *link) {
    if (pthread_mutex_trylock(&link->lock) == 0) // expect: lock-leak
        report_failure("the link is not locked");
    link->sent++;
}

void link_send(struct link *link) {
    pthread_mutex_lock(&link->lock);
    send_locked(link);
    pthread_mutex_unlock(&link->lock);
}

void link_ping(struct link *link) {
#ifdef FIXED
    link_send(link);
#else
    send_locked(link);
#endif
}

#ifdef RUN
int main(void) { static struct link l; keep_going = 1; link_ping(&l); link_send(&l); return 0; }
#endif
