// A helper releases its caller's lock around a call that takes it, and takes it back before it returns.
#include <pthread.h>

struct loom { pthread_mutex_t lock; int rows, jams; };

void loom_report_jam(struct loom *l) {
    pthread_mutex_lock(&l->lock);
    l->jams++;
    pthread_mutex_unlock(&l->lock);
}

static void report_unlocked(struct loom *l) {
    pthread_mutex_unlock(&l->lock);
    loom_report_jam(l);
    pthread_mutex_lock(&l->lock);
}

static void finish_and_unlock(struct loom *l) {
    l->rows = 0;
    pthread_mutex_unlock(&l->lock);
}

void loom_weave(struct loom *l, int rows) {
    pthread_mutex_lock(&l->lock);
    while (l->rows++ < rows)
        if (l->rows % 3 == 0)
            report_unlocked(l);
    finish_and_unlock(l);
}

#ifdef RUN
int main(void) {
    struct loom l = { 0 };
    loom_weave(&l, 7);
    return l.jams != 2;
}
#endif
