// Locks are named by an enum and taken through a checked wrapper, in both orders.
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

enum { LK_CONF, LK_DNS, LK_COOKIE, LK_MAX };
static pthread_mutex_t locks[LK_MAX] = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };
static int hits;
static void share(int which, bool take) {
    if (which < 0 || which >= LK_MAX) return;
    if (take) pthread_mutex_lock(&locks[which]); else pthread_mutex_unlock(&locks[which]);
}
void resolve(void) {
    share(LK_DNS, true);
    usleep(200000);
    share(LK_COOKIE, true); // expect: lock-order
    hits++;
    share(LK_COOKIE, false); share(LK_DNS, false);
}
void expire(void) {
    share(LK_COOKIE, true);
    usleep(200000);
#ifdef FIXED
    share(LK_COOKIE, false);
#endif
    share(LK_DNS, true); // expect: lock-order
    hits--;
    share(LK_DNS, false);
#ifndef FIXED
    share(LK_COOKIE, false);
#endif
}
#ifdef RUN
static void *other(void *arg) { resolve(); return arg; }
int main(void) { ; pthread_t t; pthread_create(&t, NULL, other, NULL); expire(); pthread_join(t, NULL); return 0; }
#endif
