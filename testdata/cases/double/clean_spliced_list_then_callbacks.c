// Completions are moved to a private list under the lock and run after it is released, so they may queue more.
#include <pthread.h>
#include <stddef.h>

struct loop;
struct completion { struct completion *next; void (*fn)(struct loop *, struct completion *); int tries; };
struct loop { pthread_mutex_t mu; struct completion *ready; };

void loop_post(struct loop *l, struct completion *c) {
    pthread_mutex_lock(&l->mu);
    c->next = l->ready;
    l->ready = c;
    pthread_mutex_unlock(&l->mu);
}

void loop_drain(struct loop *l) {
    pthread_mutex_lock(&l->mu);
    while (l->ready) {
        struct completion *batch = l->ready, *next;
        l->ready = NULL;
        pthread_mutex_unlock(&l->mu);
        for (; batch; batch = next) {
            next = batch->next;
            batch->fn(l, batch);
        }
        pthread_mutex_lock(&l->mu);
    }
    pthread_mutex_unlock(&l->mu);
}

static void retry(struct loop *l, struct completion *c) {
    if (++c->tries < 3)
        loop_post(l, c);
}

int main(void) {
    struct loop l = { PTHREAD_MUTEX_INITIALIZER, NULL };
    struct completion c = { NULL, retry, 0 };
    loop_post(&l, &c);
    loop_drain(&l);
    return c.tries != 3;
}
