// Two threads nest a desk's two locks in opposite orders, but each on a desk of its own.
#include <pthread.h>
#include <unistd.h>

struct desk { pthread_mutex_t pen, ink; };

static struct desk north = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };
static struct desk south = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };

static void *write_letter(void *arg) {
    struct desk *d = arg;
    pthread_mutex_lock(&d->pen);
    usleep(100000);
    pthread_mutex_lock(&d->ink);
    pthread_mutex_unlock(&d->ink);
    pthread_mutex_unlock(&d->pen);
    return NULL;
}

static void refill(struct desk *d) {
    pthread_mutex_lock(&d->ink);
    usleep(100000);
    pthread_mutex_lock(&d->pen);
    pthread_mutex_unlock(&d->pen);
    pthread_mutex_unlock(&d->ink);
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, write_letter, &north);
    refill(&south);
    pthread_join(t, NULL);
    return 0;
}
