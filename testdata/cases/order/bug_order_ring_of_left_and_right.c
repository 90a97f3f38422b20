// Each diner is given pointers to the forks on both sides, and all take the left one first.
#include <pthread.h>

enum { SEATS = 5 };
struct diner {
    pthread_mutex_t *left, *right;
};

static pthread_mutex_t forks[SEATS];

static void *eat(void *arg) {
    struct diner *d = arg;
    pthread_mutex_lock(d->left);
#ifdef FIXED
    if (pthread_mutex_trylock(d->right) == 0) pthread_mutex_unlock(d->right);
#else
    pthread_mutex_lock(d->right); // expect: lock-order
    pthread_mutex_unlock(d->right);
#endif
    pthread_mutex_unlock(d->left);
    return arg;
}

int main(void) {
    struct diner diners[SEATS];
    pthread_t threads[SEATS];
    for (int i = 0; i < SEATS; i++) {
        diners[i].left = &forks[i];
        diners[i].right = &forks[(i + 1) % SEATS];
        pthread_create(&threads[i], 0, eat, &diners[i]);
    }
    for (int i = 0; i < SEATS; i++) pthread_join(threads[i], 0);
}
