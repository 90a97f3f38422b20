// Two readers nest a default rwlock and a mutex both ways; the helper makes only another rwlock prefer writers.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_rwlock_t atlas, legend;
static pthread_mutex_t pen = PTHREAD_MUTEX_INITIALIZER;
static int marks;

static void rw_make(pthread_rwlock_t *l, int kind) {
    pthread_rwlockattr_t a;
    pthread_rwlockattr_init(&a);
    pthread_rwlockattr_setkind_np(&a, kind);
    pthread_rwlock_init(l, &a);
}

static void *trace(void *arg) {
    pthread_rwlock_rdlock(&atlas);
    usleep(300000);
    pthread_mutex_lock(&pen);
    marks++;
    pthread_mutex_unlock(&pen);
    pthread_rwlock_unlock(&atlas);
    return arg;
}

static void *redraw(void *arg) {
    usleep(100000);
    pthread_rwlock_wrlock(&atlas);
    pthread_rwlock_unlock(&atlas);
    return arg;
}

int main(void) {
    pthread_t a, b;
    rw_make(&atlas, PTHREAD_RWLOCK_PREFER_READER_NP);
    rw_make(&legend, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_create(&a, NULL, trace, NULL);
    pthread_create(&b, NULL, redraw, NULL);
    pthread_mutex_lock(&pen);
    usleep(200000);
    pthread_rwlock_rdlock(&atlas);
    marks++;
    pthread_rwlock_unlock(&atlas);
    pthread_mutex_unlock(&pen);
    pthread_join(a, NULL);
    pthread_join(b, NULL);
    return 0;
}
