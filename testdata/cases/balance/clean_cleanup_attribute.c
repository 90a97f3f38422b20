// A cleanup attribute releases the lock on every way out of its scope, and the next call takes it afresh.
#include <pthread.h>

static void release(pthread_mutex_t **held) {
    if (*held)
        pthread_mutex_unlock(*held);
}

static pthread_mutex_t *acquire(pthread_mutex_t *m) {
    pthread_mutex_lock(m);
    return m;
}

#define GUARD(m) __attribute__((cleanup(release), unused)) pthread_mutex_t *guard = acquire(m)

struct meter { pthread_mutex_t lock; int credit; };

int meter_spend(struct meter *m, int amount) {
    GUARD(&m->lock);
    if (amount > m->credit)
        return -1;
    m->credit -= amount;
    return 0;
}

int meter_spend_all(struct meter *m, int step) {
    for (;;) {
        {
            GUARD(&m->lock);
            if (m->credit == 0)
                break;
        }
        if (meter_spend(m, step))
            return -1;
    }
    return 0;
}

#ifdef RUN
int main(void) {
    struct meter m = { .credit = 7 };
    meter_spend_all(&m, 2);
    return meter_spend_all(&m, 1);
}
#endif
