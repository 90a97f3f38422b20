// After a failed trylock the slow path blocks on the volume without first letting go of the file.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <unistd.h>

struct volume { pthread_mutex_t lock; struct file *open; long free_blocks; };
struct file { long blocks; struct volume *vol; pthread_mutex_t lock; };

void volume_sync(struct volume *v) {
    pthread_mutex_lock(&v->lock);
    usleep(200000);
    if (v->open) {
        pthread_mutex_lock(&v->open->lock); // expect: lock-order
        v->free_blocks -= v->open->blocks;
        pthread_mutex_unlock(&v->open->lock);
    }
    pthread_mutex_unlock(&v->lock);
}

void file_truncate(struct file *f) {
    struct volume *v = f->vol;
    pthread_mutex_lock(&f->lock);
    usleep(100000);
    if (pthread_mutex_trylock(&v->lock) != 0) {
#ifdef FIXED
        pthread_mutex_unlock(&f->lock);
#endif
        pthread_mutex_lock(&v->lock); // expect: lock-order
#ifdef FIXED
        pthread_mutex_lock(&f->lock);
#endif
    }
    v->free_blocks += f->blocks;
    f->blocks = 0;
    pthread_mutex_unlock(&v->lock);
    pthread_mutex_unlock(&f->lock);
}

#ifdef RUN
static void *flusher(void *v) { volume_sync(v); return NULL; }
int main(void) {
    struct volume v = { PTHREAD_MUTEX_INITIALIZER, NULL, 100 };
    struct file f = { 3, &v, PTHREAD_MUTEX_INITIALIZER };
    pthread_t t;
    v.open = &f;
    pthread_create(&t, NULL, flusher, &v);
    file_truncate(&f);
    return pthread_join(t, NULL);
}
#endif
