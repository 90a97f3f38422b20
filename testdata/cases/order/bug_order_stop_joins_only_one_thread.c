// A server has two threads. Stopping joins the listener, and then reverses the order in which the sweeper locks.
#include <pthread.h>

struct server {
    pthread_t listener, sweeper;
    pthread_mutex_t clients, buffers;
};

static void *listen_on(void *arg) { return arg; }

static void *sweep(void *arg) {
    struct server *s = arg;
    pthread_mutex_lock(&s->clients);
    pthread_mutex_lock(&s->buffers); // expect: lock-order
    pthread_mutex_unlock(&s->buffers);
    pthread_mutex_unlock(&s->clients);
    return arg;
}

void server_start(struct server *s) {
    pthread_create(&s->listener, 0, listen_on, s);
    pthread_create(&s->sweeper, 0, sweep, s);
}

void server_stop(struct server *s) {
    pthread_join(s->listener, 0);
#ifdef FIXED
    pthread_join(s->sweeper, 0);
#endif
    pthread_mutex_lock(&s->buffers);
    pthread_mutex_lock(&s->clients); // expect: lock-order
    pthread_mutex_unlock(&s->clients);
    pthread_mutex_unlock(&s->buffers);
}
