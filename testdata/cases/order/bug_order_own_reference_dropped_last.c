// Eviction takes a reference, unlinks the item, and drops its own reference: the last, which frees under `lru`.
#include <pthread.h>

struct item {
    int refs;
    struct item *next;
};

static pthread_mutex_t lru = PTHREAD_MUTEX_INITIALIZER, slabs = PTHREAD_MUTEX_INITIALIZER;
static struct item *oldest, *spare;

static void recycle(struct item *it) {
    pthread_mutex_lock(&slabs); // expect: lock-order
    it->next = spare;
    spare = it;
    pthread_mutex_unlock(&slabs);
}

static void put(struct item *it) {
    if (--it->refs == 0) recycle(it);
}

static void unlink_item(struct item *it) {
    oldest = it->next;
    put(it);
}

void enlist(struct item *it) {
    pthread_mutex_lock(&lru);
    it->refs = 1;
    it->next = oldest;
    oldest = it;
    pthread_mutex_unlock(&lru);
}

void evict(void) {
    pthread_mutex_lock(&lru);
    struct item *it = oldest;
    if (it) {
        it->refs++;
        unlink_item(it);
#ifndef FIXED
        put(it);
#endif
    }
    pthread_mutex_unlock(&lru);
#ifdef FIXED
    if (it) put(it);
#endif
}

void rebalance(void) {
    pthread_mutex_lock(&slabs);
    pthread_mutex_lock(&lru); // expect: lock-order
    pthread_mutex_unlock(&lru);
    pthread_mutex_unlock(&slabs);
}
