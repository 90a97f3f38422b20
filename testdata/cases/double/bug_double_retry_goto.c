// The retry jumps back above the lock without releasing it.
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

struct pool { pthread_mutex_t mu; int free, cap; };
static bool grow(struct pool *p) { if (p->cap >= 64) return false; p->cap += 8; p->free += 8; return true; }
int pool_take(struct pool *p) {
again:
    pthread_mutex_lock(&p->mu); // expect: double-lock|lock-leak
    if (p->free == 0) {
        if (grow(p)) {
#ifdef FIXED
            pthread_mutex_unlock(&p->mu);
#endif
            goto again;
        }
        pthread_mutex_unlock(&p->mu);
        return -1;
    }
    int n = --p->free;
    pthread_mutex_unlock(&p->mu);
    return n;
}
#ifdef RUN
int main(void) { static struct pool p; pool_take(&p); return 0; }
#endif
