// The timer callback recovers its port with container_of, and takes another cell of the lock array than the poller holds.
#define _GNU_SOURCE
#include <pthread.h>
#include <stddef.h>
#include <stdlib.h>
#include <unistd.h>

#define container_of(p, T, f) ((T *)((char *)(p) - offsetof(T, f)))
enum { RX, TX, LANES };
struct timer { int due; };
struct port { long frames[LANES]; pthread_mutex_t lane[LANES]; struct timer idle; };

void port_init(struct port *p) {
    for (int i = 0; i < LANES; i++) {
        pthread_mutex_init(&p->lane[i], NULL);
        p->frames[i] = 0;
    }
    p->idle.due = 1;
}

static void lane_reset(struct port *p, int which) {
    pthread_mutex_lock(&p->lane[which]);
    p->frames[which] = 0;
    pthread_mutex_unlock(&p->lane[which]);
}

static void on_idle(struct timer *t) {
    struct port *p = container_of(t, struct port, idle);
    lane_reset(p, TX);
}

static void expire(struct timer *t, void (*fire)(struct timer *)) {
    if (t->due) fire(t);
}

void port_poll(struct port *p) {
    pthread_mutex_lock(&p->lane[RX]);
    p->frames[RX]++;
    expire(&p->idle, on_idle);
    pthread_mutex_unlock(&p->lane[RX]);
}

#ifdef RUN
int main(void) {
    struct port p;
    port_init(&p);
    port_poll(&p);
}
#endif
