// Both implementations of submit release the job's lock, and their caller releases it again.
#define _GNU_SOURCE
#include <pthread.h>

struct job { pthread_mutex_t mu; int state; };
struct driver { void (*submit)(struct job *); };

static void submit_now(struct job *j) {
    j->state = 1;
    pthread_mutex_unlock(&j->mu);
}

static void submit_later(struct job *j) {
    j->state = 2;
    pthread_mutex_unlock(&j->mu);
}

void driver_init(struct driver *d, int eager) { d->submit = eager ? submit_now : submit_later; }

int enqueue(struct driver *d, struct job *j) {
    pthread_mutex_lock(&j->mu);
    d->submit(j);
#ifdef FIXED
    return 0;
#else
    return pthread_mutex_unlock(&j->mu); // expect: bad-unlock
#endif
}

#ifdef RUN
int main(void) {
    struct job j = {PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP};
    struct driver d;
    driver_init(&d, 1);
    return enqueue(&d, &j);
}
#endif
