// A client leaves itself with its connection as the reply's context. The reply runs under the lock, and sends again.
#include <pthread.h>

struct connection {
    pthread_mutex_t mu;
    void (*on_reply)(void *);
    void *context;
};
struct client {
    struct connection *connection;
};

static void send_request(struct connection *c, void (*on_reply)(void *), void *context) {
    pthread_mutex_lock(&c->mu); // expect: double-lock
    c->on_reply = on_reply;
    c->context = context;
    pthread_mutex_unlock(&c->mu);
}

void receive(struct connection *c) {
    pthread_mutex_lock(&c->mu);
    void (*on_reply)(void *) = c->on_reply;
    void *context = c->context;
#ifdef FIXED
    pthread_mutex_unlock(&c->mu);
    if (on_reply) on_reply(context);
#else
    if (on_reply) on_reply(context);
    pthread_mutex_unlock(&c->mu);
#endif
}

static void opened(void *context) {
    struct client *self = context;
    send_request(self->connection, 0, 0);
}

void client_open(struct client *self) { send_request(self->connection, opened, self); }
