// Opposite orders run under one rwlock, which one side holds for writing.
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

struct fs { pthread_rwlock_t topo; pthread_mutex_t dir, file; int n; };
static int begin(struct fs *f, bool excl) { return excl ? pthread_rwlock_trywrlock(&f->topo) : pthread_rwlock_rdlock(&f->topo); }
int fs_read(struct fs *f) {
    if (begin(f, false)) return -1;
    pthread_mutex_lock(&f->dir); usleep(200000); pthread_mutex_lock(&f->file); int n = f->n; pthread_mutex_unlock(&f->file); pthread_mutex_unlock(&f->dir);
    pthread_rwlock_unlock(&f->topo);
    return n;
}
int fs_move(struct fs *f) {
    if (begin(f, true)) return -EBUSY;
    pthread_mutex_lock(&f->file); usleep(200000); pthread_mutex_lock(&f->dir); f->n++; pthread_mutex_unlock(&f->dir); pthread_mutex_unlock(&f->file);
    pthread_rwlock_unlock(&f->topo);
    return 0;
}
#ifdef RUN
static struct fs f0;
#endif
#ifdef RUN
static void *other(void *arg) { fs_read(&f0); return arg; }
int main(void) { ; pthread_t t; pthread_create(&t, NULL, other, NULL); fs_move(&f0); pthread_join(t, NULL); return 0; }
#endif
