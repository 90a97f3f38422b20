// The rwlock prefers writers, so a second read lock waits behind a writer that waits for the first.
#define _GNU_SOURCE
#include <pthread.h>
#include <unistd.h>

static pthread_rwlock_t menu_lock;
static int price = 3;

static int read_price(void) {
    pthread_rwlock_rdlock(&menu_lock); // expect: double-lock|lock-order
    int p = price;
    pthread_rwlock_unlock(&menu_lock);
    return p;
}

static void *manager(void *arg) {
    usleep(100000);
    pthread_rwlock_wrlock(&menu_lock);
    price++;
    pthread_rwlock_unlock(&menu_lock);
    return arg;
}

int main(void) {
    pthread_rwlockattr_t attr;
    pthread_rwlockattr_init(&attr);
#ifndef FIXED
    pthread_rwlockattr_setkind_np(&attr, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
#endif
    pthread_rwlock_init(&menu_lock, &attr);
    pthread_t t;
    pthread_create(&t, NULL, manager, NULL);
    pthread_rwlock_rdlock(&menu_lock);
    usleep(400000);
    int bill = price + read_price();
    pthread_rwlock_unlock(&menu_lock);
    pthread_join(t, NULL);
    return bill < 6;
}
