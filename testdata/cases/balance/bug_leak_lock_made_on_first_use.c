// A helper makes the lock on first use and takes it; the thread that calls it never gives it back.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t *gate;
int visitors;

static void enter(void) {
    if (!gate) {
        gate = malloc(sizeof *gate);
        if (!gate)
            abort();
        pthread_mutex_init(gate, NULL);
    }
    pthread_mutex_lock(gate); // expect: lock-leak
}

static void *visit(void *arg) {
    enter();
    visitors++;
#ifdef FIXED
    pthread_mutex_unlock(gate);
#endif
    return arg;
}

void open_museum(pthread_t *t) { pthread_create(t, NULL, visit, NULL); }
