// Stopping a timer waits for its running callback under the owner's lock, which that callback takes. The condition also wakes the timer thread.
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
struct timer { struct timer *next; long due; union { struct { void (*fn)(void *); void *arg; bool running; } call; long beat; } u; };
struct timers { pthread_mutex_t lock; pthread_cond_t changed; struct timer *head; pthread_t thread; };
struct lease { pthread_mutex_t lock; struct timers *timers; struct timer *timer; int expired; };
void timers_add(struct timers *q, struct timer *t) {
    pthread_mutex_lock(&q->lock);
    t->due = 1, t->next = q->head, q->head = t;
    pthread_cond_broadcast(&q->changed);
    pthread_mutex_unlock(&q->lock);
}
static void timers_cancel(struct timers *q, struct timer *t) {
    pthread_mutex_lock(&q->lock);
    while (t->due != 0 || t->u.call.running) {
        if (t->due != 0)
            t->due = 0;
        if (t->u.call.running)
            pthread_cond_wait(&q->changed, &q->lock); // expect: wait-cycle
    }
    pthread_mutex_unlock(&q->lock);
}
static void *timers_run(void *arg) {
    struct timers *q = arg;
    pthread_mutex_lock(&q->lock);
    for (;;) {
        while (!q->head)
            pthread_cond_wait(&q->changed, &q->lock);
        struct timer *t = q->head;
        q->head = t->next, t->due = 0;
        t->u.call.running = true;
        pthread_mutex_unlock(&q->lock);
        t->u.call.fn(t->u.call.arg);
        pthread_mutex_lock(&q->lock);
        t->u.call.running = false;
        pthread_cond_broadcast(&q->changed);
    }
}
void timers_start(struct timers *q) { pthread_create(&q->thread, NULL, timers_run, q); }
static void lease_expire(void *arg) {
    struct lease *l = arg;
    pthread_mutex_lock(&l->lock);
    l->expired = 1;
    pthread_mutex_unlock(&l->lock);
}
void lease_enable(struct lease *l) {
    struct timer *t = calloc(1, sizeof *t);
    t->u.call.fn = lease_expire, t->u.call.arg = l;
    timers_add(l->timers, l->timer = t);
}
void lease_disable(struct lease *l) {
    pthread_mutex_lock(&l->lock);
    struct timer *t = l->timer;
    l->timer = NULL;
#ifdef FIXED
    pthread_mutex_unlock(&l->lock);
    if (t)
        timers_cancel(l->timers, t);
#else
    if (t)
        timers_cancel(l->timers, t);
    pthread_mutex_unlock(&l->lock);
#endif
}
