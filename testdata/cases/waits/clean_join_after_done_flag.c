// The reaper joins under the lock only workers that have already left their last critical section.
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
static struct slot { pthread_t t; int done; } slots[3];
static void *work(void *p) { struct slot *s = p; pthread_mutex_lock(&mu); s->done = 1; pthread_mutex_unlock(&mu); return NULL; }
static int reap(void) {
    int n = 0;
    pthread_mutex_lock(&mu);
    for (int i = 0; i < 3; i++)
        if (slots[i].done) { pthread_join(slots[i].t, NULL); slots[i].done = 0; n++; }
    pthread_mutex_unlock(&mu);
    return n;
}
int main(void) {
    for (int i = 0; i < 3; i++) pthread_create(&slots[i].t, NULL, work, &slots[i]);
    for (int left = 3; left; left -= reap()) usleep(1000);
    return 0;
}
