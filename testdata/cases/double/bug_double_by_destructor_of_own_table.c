// Two tables come from one factory. Only that of the sessions has a destructor that takes the registry's lock.
#include <pthread.h>
#include <stdlib.h>

struct table { void *item; void (*drop)(void *); };

struct table *table_new(void (*drop)(void *)) {
    struct table *t = calloc(1, sizeof *t);
    if (!t)
        abort();
    t->drop = drop;
    return t;
}

__attribute__((noinline)) void table_put(struct table *t, void *item) {
    t->drop(t->item);
    t->item = item;
}

static pthread_mutex_t registry = PTHREAD_MUTEX_INITIALIZER;
static struct table *names, *sessions;
int closed;

static void close_session(void *session) {
    pthread_mutex_lock(&registry); // expect: double-lock
    closed++;
    pthread_mutex_unlock(&registry);
    free(session);
}

void registry_open(void) {
    names = table_new(free);
    sessions = table_new(close_session);
}

void registry_replace(void) {
    pthread_mutex_lock(&registry);
    table_put(names, malloc(8));
#ifndef FIXED
    table_put(sessions, malloc(8));
#endif
    pthread_mutex_unlock(&registry);
#ifdef FIXED
    table_put(sessions, malloc(8));
#endif
}

#ifdef RUN
int main(void) {
    registry_open();
    registry_replace();
    return 0;
}
#endif
