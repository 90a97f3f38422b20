// An error-checking mutex behind a void handle is retaken by a wrapper that turns EDEADLK into "already mine".
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct diary { void *guard; int lines; };

static void *guard_new(int kind) {
    pthread_mutexattr_t a;
    pthread_mutex_t *m = malloc(sizeof *m);
    pthread_mutexattr_init(&a);
    pthread_mutexattr_settype(&a, kind);
    pthread_mutex_init(m, &a);
    return m;
}

static int guard_take(void *g) {
    for (;;) {
        int rc = pthread_mutex_lock(g);
        if (rc == 0) return 1;
        if (rc == EDEADLK) return 0;
        usleep(rc == EBUSY ? 100 : 1000);
    }
}

void diary_init(struct diary *d) {
    d->guard = guard_new(PTHREAD_MUTEX_ERRORCHECK);
    d->lines = 0;
}

void diary_line(struct diary *d) {
    int took = guard_take(d->guard);
    d->lines++;
    if (took) pthread_mutex_unlock(d->guard);
}

void diary_page(struct diary *d, int n) {
    int took = guard_take(d->guard);
    while (n-- > 0) diary_line(d);
    if (took) pthread_mutex_unlock(d->guard);
}

#ifdef RUN
int main(void) {
    struct diary d;
    diary_init(&d);
    diary_page(&d, 2);
}
#endif
