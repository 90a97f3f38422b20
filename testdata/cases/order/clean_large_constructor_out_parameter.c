// A job is made by a long constructor, through an out-parameter, and each thread runs only its own.
// So the two orders of a job's lock and the table's are never on the same job.
#include <pthread.h>
#include <stdlib.h>

struct job { pthread_mutex_t mu; int options[32]; };

static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
int option(int index);

#define READ(i) if (((*out)->options[i] = option(i)) < 0) return -1; if ((*out)->options[i] > 9) option(-i);
#define READ4(i) READ(i) READ(i + 1) READ(i + 2) READ(i + 3)

__attribute__((noinline)) static int job_new(struct job **out) {
    if (option(99))
        return -1;
    if (!(*out = calloc(1, sizeof **out)))
        return -1;
    pthread_mutex_init(&(*out)->mu, NULL);
    READ4(1) READ4(5) READ4(9) READ4(13) READ4(17)
    return 0;
}

void run_now(void) {
    struct job *job;
    if (job_new(&job))
        return;
    pthread_mutex_lock(&job->mu);
    pthread_mutex_lock(&table);
    pthread_mutex_unlock(&table);
    pthread_mutex_unlock(&job->mu);
}

void run_later(void) {
    struct job *job;
    if (job_new(&job))
        return;
    pthread_mutex_lock(&table);
    pthread_mutex_lock(&job->mu);
    pthread_mutex_unlock(&job->mu);
    pthread_mutex_unlock(&table);
}
