// The pool joins its workers in a loop while it still holds the queue's mutex, which they need to leave their wait.
#include <pthread.h>
#include <stdlib.h>

struct pool { pthread_mutex_t lock; pthread_cond_t work; int closing, size; pthread_t workers[4]; };

static void *worker(void *arg) {
    struct pool *p = arg;
    pthread_mutex_lock(&p->lock);
    while (!p->closing)
        pthread_cond_wait(&p->work, &p->lock);
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

struct pool *pool_new(int size) {
    struct pool *p = calloc(1, sizeof *p);
    if (!p || size > 4)
        abort();
    pthread_mutex_init(&p->lock, NULL);
    pthread_cond_init(&p->work, NULL);
    p->size = size;
    for (int i = 0; i < size; i++)
        pthread_create(&p->workers[i], NULL, worker, p);
    return p;
}

void pool_close(struct pool *p) {
    pthread_mutex_lock(&p->lock);
    p->closing = 1;
    pthread_cond_broadcast(&p->work);
#ifdef FIXED
    pthread_mutex_unlock(&p->lock);
#endif
    for (int i = 0; i < p->size; i++)
        pthread_join(p->workers[i], NULL); // expect: wait-cycle
#ifndef FIXED
    pthread_mutex_unlock(&p->lock);
#endif
}

#ifdef RUN
int main(void) { pool_close(pool_new(2)); }
#endif
