// The constructor nests in reverse on a fresh object; the destructor does after the join, just before the free.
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

struct cache { pthread_mutex_t map, lru; pthread_t t; int n; };
static void rebuild(struct cache *c) { pthread_mutex_lock(&c->lru); pthread_mutex_lock(&c->map); c->n = 0; pthread_mutex_unlock(&c->map); pthread_mutex_unlock(&c->lru); }
void cache_put(struct cache *c) { pthread_mutex_lock(&c->map); pthread_mutex_lock(&c->lru); c->n++; pthread_mutex_unlock(&c->lru); pthread_mutex_unlock(&c->map); }
static void *run(void *p) { cache_put(p); return p; }
struct cache *cache_new(void) { struct cache *c = calloc(1, sizeof *c); rebuild(c); pthread_create(&c->t, NULL, run, c); return c; }
void cache_free(struct cache *c) { pthread_join(c->t, NULL); rebuild(c); pthread_mutex_destroy(&c->map); pthread_mutex_destroy(&c->lru); free(c); }
#ifdef RUN
int main(void) { struct cache *c = cache_new(); cache_put(c); cache_free(c); return 0; }
#endif
