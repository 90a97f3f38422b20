// The exported routine keeps the lock only for an order that its one starter never gives.
#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t oven_mu = PTHREAD_MUTEX_INITIALIZER;
struct order { int loaves; };
int baked;

void *baker(void *arg) {
    const struct order *o = arg;
    pthread_mutex_lock(&oven_mu);
    if (!o)
        return NULL;
    baked += o->loaves;
    pthread_mutex_unlock(&oven_mu);
    return NULL;
}

void bake(void) {
    static struct order o = { 2 };
    pthread_t t;
    pthread_create(&t, NULL, baker, &o);
    pthread_join(t, NULL);
}
