// The fork handlers take both locks in the usual order before a fork and release them in the parent and the child.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t arena_mu = PTHREAD_MUTEX_INITIALIZER, stats_mu = PTHREAD_MUTEX_INITIALIZER;
static long used, calls;

static void before_fork(void) {
    pthread_mutex_lock(&arena_mu);
    pthread_mutex_lock(&stats_mu);
}

static void after_fork(void) {
    pthread_mutex_unlock(&stats_mu);
    pthread_mutex_unlock(&arena_mu);
}

static void reserve(long n) {
    pthread_mutex_lock(&arena_mu);
    used += n;
    pthread_mutex_lock(&stats_mu);
    calls++;
    pthread_mutex_unlock(&stats_mu);
    pthread_mutex_unlock(&arena_mu);
}

static void *background(void *arg) { reserve(8); return arg; }

int main(void) {
    pthread_t t;
    int status = 0;
    pthread_atfork(before_fork, after_fork, after_fork);
    pthread_create(&t, NULL, background, NULL);
    pid_t child = fork();
    reserve(16);
    if (child == 0)
        _exit(0);
    waitpid(child, &status, 0);
    pthread_join(t, NULL);
    return status;
}
