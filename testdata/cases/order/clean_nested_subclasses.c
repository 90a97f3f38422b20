// Data files are locked before the journal, and quota files, which have their own subclass, after it.
#include <pthread.h>
#include <unistd.h>

struct mutex { pthread_mutex_t inner; };
void mutex_lock_nested(struct mutex *m, unsigned subclass);
void mutex_unlock(struct mutex *m);

#ifdef RUN
void mutex_lock_nested(struct mutex *m, unsigned subclass) { pthread_mutex_lock(&m->inner); }
void mutex_unlock(struct mutex *m) { pthread_mutex_unlock(&m->inner); }
#endif

enum { DATA, QUOTA };
struct file { struct mutex lock; int size; };
static struct mutex journal;

void file_grow(struct file *f) {
    mutex_lock_nested(&f->lock, DATA);
    usleep(200000);
    mutex_lock_nested(&journal, 0);
    f->size++;
    mutex_unlock(&journal);
    mutex_unlock(&f->lock);
}

void quota_charge(struct file *quota) {
    mutex_lock_nested(&journal, 0);
    usleep(200000);
    mutex_lock_nested(&quota->lock, QUOTA);
    quota->size++;
    mutex_unlock(&quota->lock);
    mutex_unlock(&journal);
}

#ifdef RUN
static void *other(void *arg) {
    static struct file data;
    file_grow(&data);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    static struct file quota;
    quota_charge(&quota);
    return pthread_join(t, NULL);
}
#endif
