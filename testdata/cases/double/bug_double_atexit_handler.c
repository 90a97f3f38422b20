// A fatal error exits with the journal's lock held, and the exit handler flushes under it.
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
static int pending;
static void flush(void) {
    pthread_mutex_lock(&mu); // expect: double-lock
    pending = 0;
    pthread_mutex_unlock(&mu);
}
static void append(int n) {
    pthread_mutex_lock(&mu);
    if (pending + n > 8) {
#ifdef FIXED
        pthread_mutex_unlock(&mu);
#endif
        exit(0);
    }
    pending += n;
    pthread_mutex_unlock(&mu);
}
int main(int argc, char **argv) { atexit(flush); append(argc); append(9); return 0; }
