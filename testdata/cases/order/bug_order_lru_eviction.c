// A lookup touches the LRU list under its bucket, while eviction unhashes the oldest page under the LRU lock.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#define BUCKETS 8
struct page { unsigned key; int hashed; };
struct bucket { pthread_mutex_t lock; struct page *page; };
struct cache { struct bucket buckets[BUCKETS]; pthread_mutex_t lru_lock; struct page *oldest; long touches; };

struct cache *cache_new(struct page *first) {
    struct cache *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    for (int i = 0; i < BUCKETS; i++)
        pthread_mutex_init(&c->buckets[i].lock, NULL);
    pthread_mutex_init(&c->lru_lock, NULL);
    c->oldest = c->buckets[first->key % BUCKETS].page = first;
    return c;
}

int cache_has(struct cache *c, unsigned key) {
    struct bucket *b = &c->buckets[key % BUCKETS];
    pthread_mutex_lock(&b->lock);
    int hit = b->page && b->page->key == key;
    usleep(200000);
    if (hit) {
        pthread_mutex_lock(&c->lru_lock); // expect: lock-order
        c->touches++;
        pthread_mutex_unlock(&c->lru_lock);
    }
    pthread_mutex_unlock(&b->lock);
    return hit;
}

static void unhash(struct cache *c, struct page *p) {
    struct bucket *b = &c->buckets[p->key % BUCKETS];
    pthread_mutex_lock(&b->lock); // expect: lock-order
    b->page = NULL;
    pthread_mutex_unlock(&b->lock);
}

void cache_evict(struct cache *c) {
    pthread_mutex_lock(&c->lru_lock);
    struct page *victim = c->oldest;
    c->oldest = NULL;
    usleep(200000);
#ifdef FIXED
    pthread_mutex_unlock(&c->lru_lock);
#endif
    if (victim)
        unhash(c, victim);
#ifndef FIXED
    pthread_mutex_unlock(&c->lru_lock);
#endif
}

#ifdef RUN
static void *reaper(void *c) { cache_evict(c); return NULL; }
int main(void) {
    struct page p = { 11, 1 };
    struct cache *c = cache_new(&p);
    pthread_t t;
    pthread_create(&t, NULL, reaper, c);
    cache_has(c, 11);
    return pthread_join(t, NULL);
}
#endif
