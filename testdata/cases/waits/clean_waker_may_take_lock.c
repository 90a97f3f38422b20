// The waker runs a hook before it signals. The only hook that takes the outer lock belongs to jobs that nobody waits for.
#include <pthread.h>

struct job { void (*hook)(void); int running; };
static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t idle = PTHREAD_COND_INITIALIZER;
static int count;

static void quiet_hook(void) {}

static void counting_hook(void) {
    pthread_mutex_lock(&outer);
    count++;
    pthread_mutex_unlock(&outer);
}

static struct job awaited = {quiet_hook, 1}, background = {counting_hook, 1};

struct job *job_at(int i) { return i ? &background : &awaited; }

void job_run(struct job *job) {
    job->hook();
    pthread_mutex_lock(&inner);
    job->running = 0;
    pthread_cond_broadcast(&idle);
    pthread_mutex_unlock(&inner);
}

void job_await(void) {
    pthread_mutex_lock(&outer);
    pthread_mutex_lock(&inner);
    while (awaited.running)
        pthread_cond_wait(&idle, &inner);
    pthread_mutex_unlock(&inner);
    pthread_mutex_unlock(&outer);
}

#ifdef RUN
static void *runner(void *job) { job_run(job); return 0; }
int main(void) { pthread_t t; pthread_create(&t, 0, runner, job_at(0)); job_await(); pthread_join(t, 0); job_run(job_at(1)); return 0; }
#endif
