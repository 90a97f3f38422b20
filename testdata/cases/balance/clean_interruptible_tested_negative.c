// An interruptible lock fails with a negative result, so "< 0" is as good a test as "!= 0".
#include <pthread.h>

struct mutex { pthread_mutex_t inner; };
int mutex_lock_interruptible(struct mutex *m);
void mutex_unlock(struct mutex *m);

#ifdef RUN
int mutex_lock_interruptible(struct mutex *m) { return -pthread_mutex_lock(&m->inner); }
void mutex_unlock(struct mutex *m) { pthread_mutex_unlock(&m->inner); }
#endif

struct device { struct mutex lock; int level; };

int device_set(struct device *d, int level) {
    int err = mutex_lock_interruptible(&d->lock);
    if (err < 0)
        return err;
    d->level = level;
    mutex_unlock(&d->lock);
    return 0;
}

#ifdef RUN
int main(void) {
    static struct device d;
    device_set(&d, 1);
    device_set(&d, 2);
    return 0;
}
#endif
