// The alarm calls its handler under the clock's lock, and the handler's void * is a sprinkler that sets alarms under its own.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct clock { pthread_mutex_t lock; void (*handler)(void *); void *context; int due; };
struct sprinkler { int runs; pthread_mutex_t lock; struct clock *clock; };

static void clock_set(struct clock *c, int due) {
    pthread_mutex_lock(&c->lock); // expect: lock-order
    c->due = due;
    pthread_mutex_unlock(&c->lock);
}

static void *clock_run(void *arg) {
    struct clock *c = arg;
    pthread_mutex_lock(&c->lock);
    void (*handler)(void *) = c->handler;
    void *context = c->context;
    usleep(200000);
#ifdef FIXED
    pthread_mutex_unlock(&c->lock);
    handler(context);
#else
    handler(context);
    pthread_mutex_unlock(&c->lock);
#endif
    return NULL;
}

static void water(void *context) {
    struct sprinkler *s = context;
    pthread_mutex_lock(&s->lock); // expect: lock-order
    s->runs++;
    pthread_mutex_unlock(&s->lock);
}

static void postpone(struct sprinkler *s) {
    pthread_mutex_lock(&s->lock);
    usleep(200000);
    clock_set(s->clock, s->runs + 1);
    pthread_mutex_unlock(&s->lock);
}

int main(void) {
    struct clock *c = calloc(1, sizeof *c);
    struct sprinkler *s = calloc(1, sizeof *s);
    pthread_mutex_init(&c->lock, NULL);
    pthread_mutex_init(&s->lock, NULL);
    s->clock = c;
    c->handler = water;
    c->context = s;
    pthread_t t;
    pthread_create(&t, NULL, clock_run, c);
    postpone(s);
    pthread_join(t, NULL);
    return 0;
}
