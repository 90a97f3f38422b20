// One subclass is locked both before and after the journal.
#include <pthread.h>
#include <unistd.h>

struct mutex { pthread_mutex_t inner; };
void mutex_lock_nested(struct mutex *m, unsigned subclass);
void mutex_unlock(struct mutex *m);

#ifdef RUN
void mutex_lock_nested(struct mutex *m, unsigned subclass) { pthread_mutex_lock(&m->inner); }
void mutex_unlock(struct mutex *m) { pthread_mutex_unlock(&m->inner); }
#endif

enum { DATA };
struct file { struct mutex lock; int size; };
static struct mutex journal;

void file_grow(struct file *f) {
    mutex_lock_nested(&f->lock, DATA);
    usleep(200000);
    mutex_lock_nested(&journal, 0); // expect: lock-order
    f->size++;
    mutex_unlock(&journal);
    mutex_unlock(&f->lock);
}

void file_sync(struct file *f) {
#ifdef FIXED
    mutex_lock_nested(&f->lock, DATA);
    mutex_lock_nested(&journal, 0);
#else
    mutex_lock_nested(&journal, 0);
    usleep(200000);
    mutex_lock_nested(&f->lock, DATA); // expect: lock-order
#endif
    f->size--;
    mutex_unlock(&f->lock);
    mutex_unlock(&journal);
}

#ifdef RUN
static struct file data;

static void *other(void *arg) {
    file_grow(&data);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    file_sync(&data);
    return pthread_join(t, NULL);
}
#endif
