// A job on a home-made work queue flushes that queue.
#include <pthread.h>
#include <stdlib.h>
struct job { struct job *next; void (*fn)(void *); void *arg; };
struct queue { pthread_mutex_t lock; pthread_cond_t more, idle; struct job *head; int busy; pthread_t thread; };
static void *serve(void *arg) {
    struct queue *q = arg;
    pthread_mutex_lock(&q->lock);
    for (;;) {
        while (!q->head)
            pthread_cond_wait(&q->more, &q->lock);
        struct job *j = q->head;
        q->head = j->next, q->busy = 1;
        pthread_mutex_unlock(&q->lock);
        j->fn(j->arg);
        free(j);
        pthread_mutex_lock(&q->lock);
        q->busy = 0;
        pthread_cond_broadcast(&q->idle);
    }
}
static void queue_add(struct queue *q, void (*fn)(void *), void *arg) {
    struct job *j = malloc(sizeof *j);
    j->fn = fn, j->arg = arg;
    pthread_mutex_lock(&q->lock);
    j->next = q->head, q->head = j;
    pthread_cond_signal(&q->more);
    pthread_mutex_unlock(&q->lock);
}
static void queue_flush(struct queue *q) {
    pthread_mutex_lock(&q->lock);
    while (q->head || q->busy)
        pthread_cond_wait(&q->idle, &q->lock); // expect: wait-cycle
    pthread_mutex_unlock(&q->lock);
}
static struct queue events = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER};
static int up = 1;
static void link_down(void) { queue_flush(&events); up = 0; }
static void on_error(void *arg) {
#ifdef FIXED
    up = 0;
#else
    link_down();
#endif
}
int main(void) {
    pthread_create(&events.thread, NULL, serve, &events);
    queue_add(&events, on_error, NULL);
    link_down();
}
