// The two roots are swapped so that the lower address is always locked first.
#include <pthread.h>

struct group { pthread_mutex_t lock; struct group *parent; int size; };

void group_merge(struct group *x, struct group *y) {
    for (;;) {
        if (x == y) return;
        if (x > y) {
            struct group *t = x;
            x = y;
            y = t;
        }
        pthread_mutex_t *low = &x->lock, *high = &y->lock;
        pthread_mutex_lock(low);
        pthread_mutex_lock(high);
        if (x->parent) x = x->parent;
        else if (y->parent) y = y->parent;
        else break;
        pthread_mutex_unlock(low);
        pthread_mutex_unlock(high);
    }
    y->parent = x;
    x->size += y->size;
    pthread_mutex_unlock(&x->lock);
    pthread_mutex_unlock(&y->lock);
}

#ifdef RUN
int main(void) { static struct group a, b, c; group_merge(&a, &b); group_merge(&c, &b); return 0; }
#endif
