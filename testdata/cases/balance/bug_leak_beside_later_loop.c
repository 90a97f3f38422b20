// A callee keeps the lock of a failed job. Its caller locks the jobs again in a later loop, which releases only its own holds.
#include <pthread.h>

struct job { pthread_mutex_t mu; int state, user; };

__attribute__((noinline)) void settle(struct job *j) {
    pthread_mutex_lock(&j->mu); // expect: lock-leak
#ifndef FIXED
    if (j->state < 0)
        return;
#endif
    j->user++;
    pthread_mutex_unlock(&j->mu);
}

int settle_all(struct job **jobs, int count) {
    int sum = 0;
    for (int i = 0; i < count; i++) {
        settle(jobs[i]);
        sum -= jobs[i]->state < 0;
    }
    if (sum)
        return -1;
    for (int i = 0; i < count; i++) {
        pthread_mutex_lock(&jobs[i]->mu);
        sum += jobs[i]->user;
        pthread_mutex_unlock(&jobs[i]->mu);
    }
    return sum;
}

#ifdef RUN
int main(void) {
    struct job failed = {PTHREAD_MUTEX_INITIALIZER, -1}, *jobs[] = {&failed, &failed};
    settle_all(jobs, 2);
}
#endif
