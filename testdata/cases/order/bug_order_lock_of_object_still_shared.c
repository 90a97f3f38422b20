// The queue is locked before the server at every put, so also while another thread can reach it.
#include <pthread.h>
#include <unistd.h>
#include <stdlib.h>

struct queue { pthread_mutex_t lock; int refs, length; };
struct server { pthread_mutex_t lock; int dropped; };

static void queue_account(struct queue *queue, struct server *server) {
    pthread_mutex_lock(&queue->lock);
    usleep(200000);
    pthread_mutex_lock(&server->lock); // expect: lock-order
    server->dropped += queue->length;
    pthread_mutex_unlock(&server->lock);
    pthread_mutex_unlock(&queue->lock);
}

void queue_put(struct queue *queue, struct server *server) {
#ifndef FIXED
    queue_account(queue, server);
#endif
    pthread_mutex_lock(&queue->lock);
    int last = --queue->refs == 0;
    pthread_mutex_unlock(&queue->lock);
    if (last) {
#ifdef FIXED
        queue_account(queue, server);
#endif
        pthread_mutex_destroy(&queue->lock);
        free(queue);
    }
}

void server_fail(struct server *server, struct queue *errors) {
    pthread_mutex_lock(&server->lock);
    usleep(200000);
    pthread_mutex_lock(&errors->lock); // expect: lock-order
    errors->length++;
    pthread_mutex_unlock(&errors->lock);
    pthread_mutex_unlock(&server->lock);
}

#ifdef RUN
static struct server server;
static void *fail(void *queue) { server_fail(&server, queue); queue_put(queue, &server); return 0; }
int main(void) {
    struct queue *q = calloc(1, sizeof *q);
    q->refs = 2;
    pthread_t t;
    pthread_create(&t, 0, fail, q);
    queue_put(q, &server);
    return pthread_join(t, 0);
}
#endif
