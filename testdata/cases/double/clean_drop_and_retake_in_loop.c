// Each round of a loop drops the caller's lock, calls what takes it, and takes it back.
#include <pthread.h>

struct queue { pthread_mutex_t lock; int pending, done; };

static void finish_one(struct queue *q) {
    pthread_mutex_lock(&q->lock);
    q->done++;
    pthread_mutex_unlock(&q->lock);
}

static void drain(struct queue *q) {
    while (q->pending > 0) {
        q->pending--;
        pthread_mutex_unlock(&q->lock);
        finish_one(q);
        pthread_mutex_lock(&q->lock);
    }
}

void queue_flush(struct queue *q) {
    pthread_mutex_lock(&q->lock);
    drain(q);
    pthread_mutex_unlock(&q->lock);
}

#ifdef RUN
int main(void) {
    static struct queue q = {.pending = 3};
    queue_flush(&q);
    return 0;
}
#endif
