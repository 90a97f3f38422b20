// Both orders start under the catalogue lock, but the vacuum gives that lock up before it takes its second one.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <unistd.h>

static struct {
    pthread_mutex_t catalogue, heap, index;
    int rows, keys;
} db = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, 0, 0 };

static void *vacuum(void *arg) {
    pthread_mutex_lock(&db.catalogue);
    pthread_mutex_lock(&db.index);
#ifndef FIXED
    pthread_mutex_unlock(&db.catalogue);
#endif
    usleep(300000);
    pthread_mutex_lock(&db.heap); // expect: lock-order
    db.keys = db.rows;
    pthread_mutex_unlock(&db.heap);
    pthread_mutex_unlock(&db.index);
#ifdef FIXED
    pthread_mutex_unlock(&db.catalogue);
#endif
    return arg;
}

static void insert_row(void) {
    pthread_mutex_lock(&db.catalogue);
    pthread_mutex_lock(&db.heap);
    db.rows++;
    pthread_mutex_lock(&db.index); // expect: lock-order
    db.keys++;
    pthread_mutex_unlock(&db.index);
    pthread_mutex_unlock(&db.heap);
    pthread_mutex_unlock(&db.catalogue);
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, vacuum, NULL);
    usleep(100000);
    insert_row();
    pthread_join(t, NULL);
    return db.rows != db.keys;
}
