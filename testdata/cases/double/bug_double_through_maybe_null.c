// The port is null on one path only; on the other it is the one that is held.
#include <pthread.h>
#include <stddef.h>

struct port { int id; pthread_mutex_t lock; int packets; };

static void count(struct port *p) {
    if (!p)
        return;
    pthread_mutex_lock(&p->lock); // expect: double-lock
    p->packets++;
    pthread_mutex_unlock(&p->lock);
}

void port_send(struct port *p, int counted) {
    pthread_mutex_lock(&p->lock); // expect: double-lock
    p->id++;
#ifdef FIXED
    pthread_mutex_unlock(&p->lock);
#endif
    count(counted ? p : NULL);
#ifndef FIXED
    pthread_mutex_unlock(&p->lock);
#endif
}

#ifdef RUN
int main(void) {
    static struct port p;
    port_send(&p, 1);
    return 0;
}
#endif
