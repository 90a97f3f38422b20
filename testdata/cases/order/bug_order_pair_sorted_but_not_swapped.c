// Two roots are locked in the order given, and two threads merge them in opposite directions.
#include <pthread.h>
#include <unistd.h>

struct group { pthread_mutex_t lock; struct group *parent; int size; };

void group_merge(struct group *x, struct group *y) {
    for (;;) {
        if (x == y) return;
#ifdef FIXED
        if (x > y) {
            struct group *t = x;
            x = y;
            y = t;
        }
#endif
        pthread_mutex_t *low = &x->lock, *high = &y->lock;
        pthread_mutex_lock(low);
        usleep(200000);
        pthread_mutex_lock(high); // expect: lock-order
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

void merge_either(struct group *a, struct group *b, int upwards) {
    if (upwards)
        group_merge(a, b);
    else
        group_merge(b, a);
}

#ifdef RUN
static struct group left, right;
static void *up(void *arg) { return merge_either(&left, &right, 1), arg; }
int main(void) {
    pthread_t t;
    pthread_create(&t, 0, up, 0);
    merge_either(&left, &right, 0);
    return pthread_join(t, 0);
}
#endif
