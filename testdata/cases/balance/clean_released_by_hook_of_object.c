// An object with a hook of its own has that hook release it.
#include <pthread.h>
struct job { int state; pthread_mutex_t mu; void (*finish_and_unlock)(struct job *); };

void job_finish(struct job *j) {
    pthread_mutex_lock(&j->mu);
    j->state = 2;
    if (j->finish_and_unlock)
        j->finish_and_unlock(j);
    else
        pthread_mutex_unlock(&j->mu);
}
