// A channel has two trees of one type, each with its own lock. Admitting and draining take them in opposite orders.
#include <pthread.h>
#include <stdlib.h>

struct tree {
    pthread_mutex_t mu;
    int size;
};
struct channel {
    struct tree *members, *waiting;
};

static struct tree *tree_new(void) {
    struct tree *t = calloc(1, sizeof *t);
    pthread_mutex_init(&t->mu, NULL);
    return t;
}

static void tree_lock(struct tree *t) { pthread_mutex_lock(&t->mu); }
static void tree_unlock(struct tree *t) { pthread_mutex_unlock(&t->mu); }

struct channel *channel_new(void) {
    struct channel *c = malloc(sizeof *c);
    c->members = tree_new();
    c->waiting = tree_new();
    return c;
}

void admit(struct channel *c) {
    tree_lock(c->members);
    tree_lock(c->waiting); // expect: lock-order
    c->members->size += c->waiting->size;
    tree_unlock(c->waiting);
    tree_unlock(c->members);
}

void drain(struct channel *c) {
#ifdef FIXED
    tree_lock(c->members);
    tree_lock(c->waiting);
#else
    tree_lock(c->waiting);
    tree_lock(c->members); // expect: lock-order
#endif
    c->members->size = c->waiting->size = 0;
    tree_unlock(c->members);
    tree_unlock(c->waiting);
}
