// The thread joined under the registry's lock runs only tick, which takes no lock; relay runs in another handle, joined with no lock held.
#include <pthread.h>

struct runner { pthread_t id; void (*body)(void *); void *arg; };

static void *runner_main(void *p) {
    struct runner *r = p;
    r->body(r->arg);
    return 0;
}

void runner_start(struct runner *r, void (*body)(void *), void *arg) {
    r->body = body;
    r->arg = arg;
    pthread_create(&r->id, 0, runner_main, r);
}

void runner_join(struct runner *r) { pthread_join(r->id, 0); }

static struct { pthread_mutex_t lock; struct runner clock; int ticks, relayed; } registry = {PTHREAD_MUTEX_INITIALIZER};

static void tick(void *arg) { ++*(int *)arg; }

static void relay(void *arg) {
    pthread_mutex_lock(&registry.lock);
    registry.relayed++;
    pthread_mutex_unlock(&registry.lock);
}

void registry_open(void) { runner_start(&registry.clock, tick, &registry.ticks); }

void registry_close(void) {
    pthread_mutex_lock(&registry.lock);
    runner_join(&registry.clock);
    pthread_mutex_unlock(&registry.lock);
}

void relay_once(void) {
    struct runner r;
    runner_start(&r, relay, 0);
    runner_join(&r);
}

#ifdef RUN
int main(void) { registry_open(); relay_once(); registry_close(); return 0; }
#endif
