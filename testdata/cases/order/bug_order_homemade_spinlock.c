// A spinlock made of an atomic exchange is taken before a mutex in one function and after it in another.
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int tally_busy;
static pthread_mutex_t score_lock = PTHREAD_MUTEX_INITIALIZER;
static int tally, score;

static void spin_lock(atomic_int *busy) {
    while (atomic_exchange_explicit(busy, 1, memory_order_acquire))
        usleep(1000);
}

static void spin_unlock(atomic_int *busy) { atomic_store_explicit(busy, 0, memory_order_release); }

void darts_throw(void) {
    pthread_mutex_lock(&score_lock);
    usleep(200000);
    spin_lock(&tally_busy); // expect: lock-order
    tally += ++score;
    spin_unlock(&tally_busy);
    pthread_mutex_unlock(&score_lock);
}

void darts_reset(void) {
    spin_lock(&tally_busy);
    tally = 0;
    usleep(200000);
#ifdef FIXED
    spin_unlock(&tally_busy);
#endif
    pthread_mutex_lock(&score_lock); // expect: lock-order
    score = 0;
    pthread_mutex_unlock(&score_lock);
#ifndef FIXED
    spin_unlock(&tally_busy);
#endif
}

#ifdef RUN
static void *player(void *arg) { darts_throw(); return arg; }

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, player, NULL);
    darts_reset();
    pthread_join(t, NULL);
}
#endif
