// The handle of a once-started thread is copied out and joined under a read lock, while the thread must write-lock to end.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct task { pthread_t id; int live; };
static struct task indexer;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_rwlock_t shelf = PTHREAD_RWLOCK_INITIALIZER;
static int titles;

static void *index_all(void *arg) {
    usleep(100000);
    pthread_rwlock_wrlock(&shelf);
    titles++;
    pthread_rwlock_unlock(&shelf);
    return arg;
}

int indexer_live(void) { return indexer.live; }

static void launch(void) {
    indexer.live = pthread_create(&indexer.id, NULL, index_all, NULL) == 0;
}

static void finish(struct task *t) {
    struct task old = *t;
    t->live = 0;
    if (old.live) pthread_join(old.id, NULL); // expect: wait-cycle
}

int main(void) {
    pthread_once(&once, launch);
#ifdef FIXED
    finish(&indexer);
#endif
    pthread_rwlock_rdlock(&shelf);
#ifndef FIXED
    finish(&indexer);
#endif
    int n = titles;
    pthread_rwlock_unlock(&shelf);
    return n > 1;
}
