// The counting allocator's own chain has `counted` cleared at set-up, but a later call switches it on again.
#include <pthread.h>
#include <stdlib.h>

struct link { void *item; struct link *next; };
struct chain { struct link *first; unsigned counted : 1; };

void *counted_alloc(size_t size);

void chain_init(struct chain *c) {
    c->first = NULL;
    c->counted = 1;
}

void chain_add(struct chain *c, void *item) {
    struct link *l = c->counted ? counted_alloc(sizeof *l) : malloc(sizeof *l);
    l->item = item;
    l->next = c->first;
    c->first = l;
}

static pthread_mutex_t blocks_mu = PTHREAD_MUTEX_INITIALIZER;
static struct chain blocks;

void counted_setup(void) {
    chain_init(&blocks);
    blocks.counted = 0;
}

void chain_count(struct chain *c, int on) { c->counted = on; }

void counted_debug(int on) {
#ifndef FIXED
    chain_count(&blocks, on);
#endif
}

void *counted_alloc(size_t size) {
    pthread_mutex_lock(&blocks_mu); // expect: double-lock
    void *p = malloc(size);
    chain_add(&blocks, p);
    pthread_mutex_unlock(&blocks_mu);
    return p;
}

#ifdef RUN
int main(void) {
    struct chain mine;
    counted_setup();
    counted_debug(1);
    chain_init(&mine);
    chain_add(&mine, counted_alloc(8));
    return 0;
}
#endif
