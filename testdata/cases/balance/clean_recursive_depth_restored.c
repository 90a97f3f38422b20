// A helper gives up every hold of a recursive lock around a slow call, and then takes as many again.
#define _GNU_SOURCE
#include <pthread.h>

static pthread_mutex_t big = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
int holds_of_this_thread(void), reconnect(void);

static int reconnect_unlocked(void) {
    int holds = 0;
    while (holds_of_this_thread()) {
        holds++;
        pthread_mutex_unlock(&big);
    }
    int status = reconnect();
    for (; holds > 0; holds--)
        pthread_mutex_lock(&big);
    return status;
}

int on_address_change(void) {
    pthread_mutex_lock(&big);
    int status = reconnect_unlocked();
    pthread_mutex_unlock(&big);
    return status;
}
