// Dropping the last reference under the cache's lock runs the destructor, which unlinks under that lock.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct cache { pthread_mutex_t mu; struct item *head; int live; };
struct item { struct item *next; struct cache *cache; atomic_int refs; };
static void item_put(struct item *it) {
    if (atomic_fetch_sub(&it->refs, 1) != 1) return;
    pthread_mutex_lock(&it->cache->mu); // expect: double-lock
    it->cache->live--;
    pthread_mutex_unlock(&it->cache->mu);
    free(it);
}
void cache_add(struct cache *c) {
    struct item *it = malloc(sizeof *it);
    if (!it) return;
    it->cache = c; it->refs = 1;
    pthread_mutex_lock(&c->mu); it->next = c->head; c->head = it; c->live++; pthread_mutex_unlock(&c->mu);
}
void cache_flush(struct cache *c) {
    pthread_mutex_lock(&c->mu);
    struct item *it = c->head;
    c->head = NULL;
#ifdef FIXED
    pthread_mutex_unlock(&c->mu);
#endif
    while (it) { struct item *next = it->next; item_put(it); it = next; }
#ifndef FIXED
    pthread_mutex_unlock(&c->mu);
#endif
}
#ifdef RUN
int main(void) { static struct cache c = { PTHREAD_MUTEX_INITIALIZER }; cache_add(&c); cache_flush(&c); return 0; }
#endif
