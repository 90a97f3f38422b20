// Both fields get new trees, but `latest` is also pointed at the members' tree, so it may be that one.
#include <pthread.h>
#include <stdlib.h>

struct tree {
    pthread_mutex_t mu;
    int size;
};
struct channel {
    struct tree *members, *latest;
};

static pthread_mutex_t stats = PTHREAD_MUTEX_INITIALIZER;

static struct tree *tree_new(void) {
    struct tree *t = calloc(1, sizeof *t);
    pthread_mutex_init(&t->mu, NULL);
    return t;
}

struct channel *channel_new(void) {
    struct channel *c = malloc(sizeof *c);
    c->members = tree_new();
    c->latest = tree_new();
    return c;
}

void admit(struct channel *c) {
    pthread_mutex_lock(&c->members->mu);
    pthread_mutex_lock(&stats); // expect: lock-order
#ifndef FIXED
    c->latest = c->members;
#endif
    pthread_mutex_unlock(&stats);
    pthread_mutex_unlock(&c->members->mu);
}

int count(struct channel *c) {
    pthread_mutex_lock(&stats);
    pthread_mutex_lock(&c->latest->mu); // expect: lock-order
    int size = c->latest->size;
    pthread_mutex_unlock(&c->latest->mu);
    pthread_mutex_unlock(&stats);
    return size;
}
