// The dispatcher is entered again under the lock, but with an event whose arm takes none.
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

enum ev { OPEN, DATA, STAT, CLOSE };
struct msg { enum ev kind; int len; };
struct ch { pthread_mutex_t mu; int bytes; atomic_int stats; };
void dispatch(struct ch *c, const struct msg *m) {
    switch (m->kind) {
    case OPEN: pthread_mutex_lock(&c->mu); c->bytes = 0; pthread_mutex_unlock(&c->mu); break;
    case DATA: {
        pthread_mutex_lock(&c->mu);
        c->bytes += m->len;
        struct msg stat = { STAT, m->len };
        dispatch(c, &stat);
        pthread_mutex_unlock(&c->mu);
        break;
    }
    case STAT: c->stats += m->len; break;
    default: break;
    }
}
#ifdef RUN
int main(void) { static struct ch c; struct msg m = { DATA, 2 }; dispatch(&c, &m); return 0; }
#endif
