// The early return keeps the loop's lock. The put before it could take that lock too, but never drops the last reference.
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct loop { pthread_mutex_t lock; atomic_int refs; int busy, rounds; };

static void loop_put(struct loop *loop) {
    if (atomic_fetch_sub(&loop->refs, 1) != 1)
        return;
    pthread_mutex_lock(&loop->lock);
    loop->rounds = 0;
    pthread_mutex_unlock(&loop->lock);
}

void loop_run(struct loop *loop) {
    atomic_fetch_add(&loop->refs, 1);
    pthread_mutex_lock(&loop->lock);
    if (loop->busy) {
#ifdef FIXED
        pthread_mutex_unlock(&loop->lock);
#endif
        loop_put(loop);
        return; // expect: lock-leak
    }
    loop->rounds++;
    pthread_mutex_unlock(&loop->lock);
    loop_put(loop);
}

#ifdef RUN
int main(void) { static struct loop l = {PTHREAD_MUTEX_INITIALIZER, 1, 1, 0}; loop_run(&l); loop_run(&l); return 0; }
#endif
