// Only the driver that says so releases the job's lock in submit, and the caller releases it for the other.
#include <pthread.h>

struct job { pthread_mutex_t mu; int state; };
struct driver { void (*submit)(struct job *); int releases; };

static void submit_now(struct job *j) {
    j->state = 1;
    pthread_mutex_unlock(&j->mu);
}

static void submit_later(struct job *j) { j->state = 2; }

void driver_init(struct driver *d, int eager) { *d = (struct driver){eager ? submit_now : submit_later, eager}; }

void enqueue(struct driver *d, struct job *j) {
    pthread_mutex_lock(&j->mu);
    d->submit(j);
    if (!d->releases)
        pthread_mutex_unlock(&j->mu);
}

#ifdef RUN
int main(void) {
    struct job j = {PTHREAD_MUTEX_INITIALIZER};
    struct driver d;
    for (int eager = 0; eager < 3; eager++) {
        driver_init(&d, eager);
        enqueue(&d, &j);
    }
}
#endif
