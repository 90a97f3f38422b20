// The library locks through a table of callbacks that is filled at run time; flush takes the queue's lock twice.
#include <pthread.h>
#include <stdlib.h>

struct lock_ops { int (*lock)(unsigned mode, void *); int (*unlock)(unsigned mode, void *); };
struct queue { void *lock; int length; };
struct lock_ops ops;

static int posix_lock(unsigned mode, void *m) { return mode ? pthread_mutex_trylock(m) : pthread_mutex_lock(m); }
static int posix_unlock(unsigned mode, void *m) { return pthread_mutex_unlock(m); }
static struct lock_ops inner;
static int checked_lock(unsigned mode, void *m) { return inner.lock(mode, *(void **)m); }
static int checked_unlock(unsigned mode, void *m) { return inner.unlock(mode, *(void **)m); }

void use_pthreads(void) { ops = (struct lock_ops){posix_lock, posix_unlock}; }
void use_checks(void) { inner = ops, ops = (struct lock_ops){checked_lock, checked_unlock}; }

int queue_length(struct queue *q) {
    ops.lock(0, q->lock); // expect: double-lock
    int n = q->length;
    ops.unlock(0, q->lock);
    return n;
}

void queue_flush(struct queue *q) {
    ops.lock(0, q->lock);
#ifndef FIXED
    if (queue_length(q))
#endif
        q->length = 0;
    ops.unlock(0, q->lock);
}

#ifdef RUN
int main(void) { static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; struct queue q = {&m, 1}; use_pthreads(); queue_flush(&q); return 0; }
#endif
