// The queue is locked before the server only once its count is zero, when no other thread can reach it.
#include <pthread.h>
#include <stdlib.h>

struct queue { pthread_mutex_t lock; int refs, length; };
struct server { pthread_mutex_t lock; int dropped; };

static void queue_finish(struct queue *queue, struct server *server) {
    pthread_mutex_lock(&queue->lock);
    pthread_mutex_lock(&server->lock);
    server->dropped += queue->length;
    pthread_mutex_unlock(&server->lock);
    pthread_mutex_unlock(&queue->lock);
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}

void queue_put(struct queue *queue, struct server *server) {
    pthread_mutex_lock(&queue->lock);
    int last = --queue->refs == 0;
    pthread_mutex_unlock(&queue->lock);
    if (last)
        queue_finish(queue, server);
}

void server_fail(struct server *server, struct queue *errors) {
    pthread_mutex_lock(&server->lock);
    pthread_mutex_lock(&errors->lock);
    errors->length++;
    pthread_mutex_unlock(&errors->lock);
    pthread_mutex_unlock(&server->lock);
}

#ifdef RUN
int main(void) { static struct server s; struct queue *q = calloc(1, sizeof *q); q->refs = 1; server_fail(&s, q); queue_put(q, &s); return 0; }
#endif
