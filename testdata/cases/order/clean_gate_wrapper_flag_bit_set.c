// Both opposite nestings pass SERIAL, among other bits, to the wrapper that takes the gate.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { QUIET = 1, SYNC = 2, SERIAL = 4 };
static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER, ink = PTHREAD_MUTEX_INITIALIZER, paper = PTHREAD_MUTEX_INITIALIZER;
static int sheets;

static int enter(unsigned flags) {
    if (!(flags & SERIAL)) return 0;
    pthread_mutex_lock(&gate);
    return 1;
}

static void leave(int token) { if (token) pthread_mutex_unlock(&gate); }

void print_page(void) {
    int token = enter(SERIAL | SYNC);
    pthread_mutex_lock(&ink);
    usleep(100000);
    pthread_mutex_lock(&paper);
    sheets--;
    pthread_mutex_unlock(&paper);
    pthread_mutex_unlock(&ink);
    leave(token);
}

void refill(unsigned extra) {
    int token = enter(extra | SERIAL);
    pthread_mutex_lock(&paper);
    usleep(100000);
    pthread_mutex_lock(&ink);
    sheets += 50;
    pthread_mutex_unlock(&ink);
    pthread_mutex_unlock(&paper);
    leave(token);
}

#ifdef RUN
static void *other(void *arg) {
    refill(0);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    print_page();
    pthread_join(t, NULL);
    return 0;
}
#endif
