// The library's own thread runs the client's job, and the client waits for that thread under the lock that the job takes.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct runner;
struct runner *runner_start(void (*job)(void));
void runner_finish(struct runner *r);

#ifdef LIBRARY
struct runner { pthread_t thread; void (*job)(void); };

static void *run(void *arg) {
    struct runner *r = arg;
    usleep(200000);
    r->job();
    return NULL;
}

struct runner *runner_start(void (*job)(void)) {
    struct runner *r = malloc(sizeof *r);
    r->job = job;
    pthread_create(&r->thread, NULL, run, r);
    return r;
}

void runner_finish(struct runner *r) {
    pthread_join(r->thread, NULL); // expect: wait-cycle
    free(r);
}
#endif

#ifdef CLIENT
static pthread_mutex_t total_mu = PTHREAD_MUTEX_INITIALIZER;
static int total;

static void add_one(void) {
    pthread_mutex_lock(&total_mu);
    total++;
    pthread_mutex_unlock(&total_mu);
}

int main(void) {
    struct runner *r = runner_start(add_one);
#ifdef FIXED
    runner_finish(r);
    pthread_mutex_lock(&total_mu);
#else
    pthread_mutex_lock(&total_mu);
    runner_finish(r); // expect: wait-cycle
#endif
    int seen = total;
    pthread_mutex_unlock(&total_mu);
    return seen != 1;
}
#endif
