// An empty queue has no head, so its lock stays held although the result is null.
#include <pthread.h>

struct job { int done; };
struct queue { pthread_mutex_t mu; struct job *head; };

__attribute__((noinline)) struct job *lock_head(struct queue *q) {
    if (!q)
        return 0;
    pthread_mutex_lock(&q->mu);
    return q->head;
}

void finish_head(struct queue *q) {
    struct job *job = lock_head(q);
    if (!job)
        return; // expect: lock-leak
    job->done = 1;
    pthread_mutex_unlock(&q->mu);
}
