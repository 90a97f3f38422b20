// Timers fire under the wheel's lock and take the connection's; a send arms a timer under the connection's.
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

#define container_of(p, t, m) ((t *)((char *)(p) - offsetof(t, m)))
struct timer { struct timer *next; void (*fire)(struct timer *); int due; };
struct conn { int retries; pthread_mutex_t mu; struct timer retry; };
static pthread_mutex_t wheel_mu = PTHREAD_MUTEX_INITIALIZER;
static struct timer *wheel;
static void timer_mod(struct timer *t, int due) {
    pthread_mutex_lock(&wheel_mu); // expect: lock-order
    t->due = due;
    pthread_mutex_unlock(&wheel_mu);
}
static void on_retry(struct timer *t) {
    struct conn *c = container_of(t, struct conn, retry);
    pthread_mutex_lock(&c->mu); // expect: lock-order
    c->retries++;
    pthread_mutex_unlock(&c->mu);
}
struct conn *conn_new(void) {
    struct conn *c = calloc(1, sizeof *c);
    if (!c) return NULL;
    pthread_mutex_init(&c->mu, NULL);
    c->retry.fire = on_retry;
    pthread_mutex_lock(&wheel_mu); c->retry.next = wheel; wheel = &c->retry; pthread_mutex_unlock(&wheel_mu);
    return c;
}
void wheel_tick(int now) {
    pthread_mutex_lock(&wheel_mu);
    usleep(200000);
    for (struct timer *t = wheel; t; t = t->next)
        if (t->due <= now) t->fire(t);
    pthread_mutex_unlock(&wheel_mu);
}
void conn_send(struct conn *c) {
#ifdef FIXED
    timer_mod(&c->retry, 3);
#endif
    pthread_mutex_lock(&c->mu);
    usleep(200000);
    c->retries = 0;
#ifndef FIXED
    timer_mod(&c->retry, 3);
#endif
    pthread_mutex_unlock(&c->mu);
}
#ifdef RUN
static struct conn *c0;
#endif
#ifdef RUN
static void *other(void *arg) { wheel_tick(9); return arg; }
int main(void) { c0 = conn_new(); pthread_t t; pthread_create(&t, NULL, other, NULL); conn_send(c0); pthread_join(t, NULL); return 0; }
#endif
