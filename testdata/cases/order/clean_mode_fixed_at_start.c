// Both orders exist, but a mode set once before the threads start picks one for all.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
static int legacy, n;
static void *work(void *p) {
    if (legacy) { pthread_mutex_lock(&a); usleep(200000); pthread_mutex_lock(&b); } else { pthread_mutex_lock(&b); usleep(200000); pthread_mutex_lock(&a); }
    n++;
    pthread_mutex_unlock(&a); pthread_mutex_unlock(&b);
    return p;
}
int main(int argc, char **argv) {
    pthread_t x, y;
    legacy = argc > 1;
    pthread_create(&x, NULL, work, NULL); pthread_create(&y, NULL, work, NULL);
    pthread_join(x, NULL); pthread_join(y, NULL);
    return 0;
}
