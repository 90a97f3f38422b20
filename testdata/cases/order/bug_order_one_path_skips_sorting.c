// Mixing sorts its two vats by address, but topping up locks them as given, and callers give both orders.
#include <pthread.h>
#include <unistd.h>

struct vat { pthread_mutex_t lock; int litres; };

static struct vat red = { PTHREAD_MUTEX_INITIALIZER, 9 }, white = { PTHREAD_MUTEX_INITIALIZER, 9 };

static void lock_sorted(struct vat *a, struct vat *b) {
    pthread_mutex_lock(a < b ? &a->lock : &b->lock);
    pthread_mutex_lock(a < b ? &b->lock : &a->lock);
}

static void mix(struct vat *a, struct vat *b) {
    lock_sorted(a, b);
    a->litres = b->litres = (a->litres + b->litres) / 2;
    pthread_mutex_unlock(&a->lock);
    pthread_mutex_unlock(&b->lock);
}

static void top_up(struct vat *to, struct vat *from) {
#ifdef FIXED
    lock_sorted(to, from);
#else
    pthread_mutex_lock(&to->lock);
    usleep(200000);
    pthread_mutex_lock(&from->lock); // expect: lock-order
#endif
    to->litres++, from->litres--;
    pthread_mutex_unlock(&from->lock);
    pthread_mutex_unlock(&to->lock);
}

static void *cellarer(void *arg) {
    top_up(&white, &red);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, cellarer, NULL);
    top_up(&red, &white);
    pthread_join(t, NULL);
    mix(&red, &white);
    return 0;
}
