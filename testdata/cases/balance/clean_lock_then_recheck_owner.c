// A task's queue is locked and then checked again, with a release and a retry if the task has moved meanwhile.
#include <pthread.h>
#include <stdatomic.h>

struct runq { pthread_mutex_t mu; int load; };
struct task { _Atomic(struct runq *) rq; int weight; };

static struct runq *task_rq_lock(struct task *t) {
    for (;;) {
        struct runq *rq = atomic_load(&t->rq);
        pthread_mutex_lock(&rq->mu);
        if (rq == atomic_load(&t->rq))
            return rq;
        pthread_mutex_unlock(&rq->mu);
    }
}

void task_reweigh(struct task *t, int weight) {
    struct runq *rq = task_rq_lock(t);
    rq->load += weight - t->weight;
    t->weight = weight;
    pthread_mutex_unlock(&rq->mu);
}

void task_migrate(struct task *t, struct runq *to) {
    struct runq *from = task_rq_lock(t);
    int weight = t->weight;
    from->load -= weight;
    atomic_store(&t->rq, to);
    pthread_mutex_unlock(&from->mu);
    pthread_mutex_lock(&to->mu);
    to->load += weight;
    pthread_mutex_unlock(&to->mu);
}

#ifdef RUN
int main(void) {
    struct runq a = { PTHREAD_MUTEX_INITIALIZER, 0 }, b = { PTHREAD_MUTEX_INITIALIZER, 0 };
    struct task t = { &a, 0 };
    task_reweigh(&t, 3);
    task_migrate(&t, &b);
    return b.load != 3;
}
#endif
