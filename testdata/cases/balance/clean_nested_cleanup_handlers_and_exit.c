// A helper calls pthread_exit under two locks, and each has a clean-up handler of its own.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct loom { pthread_mutex_t frame, shuttle; int thread_left; };
static struct loom loom = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, 2 };

static void drop(void *m) { pthread_mutex_unlock(m); }

static void weave(struct loom *l) {
    if (l->thread_left-- == 0) pthread_exit(NULL);
}

int loom_spent(void) { return loom.thread_left < 0; }

static void *weaver(void *arg) {
    struct loom *l = arg;
    pthread_mutex_lock(&l->frame);
    pthread_cleanup_push(drop, &l->frame);
    for (int row = 0; row < 9; row++) {
        pthread_mutex_lock(&l->shuttle);
        pthread_cleanup_push(drop, &l->shuttle);
        weave(l);
        pthread_cleanup_pop(1);
    }
    pthread_cleanup_pop(1);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, weaver, &loom);
    pthread_join(t, NULL);
    pthread_mutex_lock(&loom.shuttle);
    loom.thread_left = 5;
    pthread_mutex_unlock(&loom.shuttle);
    return 0;
}
