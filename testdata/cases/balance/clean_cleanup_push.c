// The cancellation handler releases the lock on every way out.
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

static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cv = PTHREAD_COND_INITIALIZER;
static int jobs, quit;
static void release(void *m) { pthread_mutex_unlock(m); }
static void *serve(void *p) {
    for (;;) {
        pthread_mutex_lock(&mu);
        pthread_cleanup_push(release, &mu);
        while (!jobs && !quit) pthread_cond_wait(&cv, &mu);
        if (quit) pthread_exit(NULL);
        jobs--;
        pthread_cleanup_pop(1);
    }
}
int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, serve, NULL);
    pthread_mutex_lock(&mu); quit = 1; pthread_cond_signal(&cv); pthread_mutex_unlock(&mu);
    return pthread_join(t, NULL);
}
