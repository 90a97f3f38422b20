// A trylock checks that the caller holds the lock. It never succeeds; if it did, the report would abort, except in a test run.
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
    if (pthread_mutex_trylock(&link->lock) == 0)
        report_failure("the link is not locked");
    link->sent++;
}

void link_send(struct link *link) {
    pthread_mutex_lock(&link->lock);
    send_locked(link);
    pthread_mutex_unlock(&link->lock);
}

#ifdef RUN
int main(void) { static struct link l; link_send(&l); link_send(&l); return 0; }
#endif
