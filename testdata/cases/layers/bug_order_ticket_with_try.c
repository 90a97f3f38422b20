// A ticket lock that is released by a store, and can be tried, is nested with a mutex both ways.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

struct queue_lock { atomic_uint next, serving; };

static void line_up(struct queue_lock *l) {
    unsigned mine = atomic_fetch_add_explicit(&l->next, 1, memory_order_relaxed);
    while (mine != atomic_load_explicit(&l->serving, memory_order_acquire))
        usleep(1);
}

static int jump_in(struct queue_lock *l) {
    unsigned now = atomic_load(&l->serving);
    return atomic_compare_exchange_strong(&l->next, &now, now + 1);
}

static void step_out(struct queue_lock *l) { atomic_store_explicit(&l->serving, atomic_load(&l->serving) + 1, memory_order_release); }

static struct queue_lock counter;
static pthread_mutex_t till = PTHREAD_MUTEX_INITIALIZER;
static int loaves;

void sell(void) {
    line_up(&counter);
    usleep(200000);
    pthread_mutex_lock(&till); // expect: lock-order
    loaves--;
    pthread_mutex_unlock(&till);
    step_out(&counter);
}

void restock(void) {
    pthread_mutex_lock(&till);
    usleep(200000);
#ifdef FIXED
    if (jump_in(&counter)) {
        loaves++;
        step_out(&counter);
    }
#else
    if (!jump_in(&counter))
        line_up(&counter); // expect: lock-order
    loaves++;
    step_out(&counter);
#endif
    pthread_mutex_unlock(&till);
}

#ifdef RUN
static void *baker(void *arg) { restock(); return arg; }

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, baker, NULL);
    sell();
    return pthread_join(t, NULL);
}
#endif
