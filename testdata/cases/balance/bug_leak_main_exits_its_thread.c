// main leaves by pthread_exit, so the process goes on, and the worker waits for main's lock.
#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t start_mu = PTHREAD_MUTEX_INITIALIZER;
int ready;

static void *worker(void *arg) {
    pthread_mutex_lock(&start_mu);
    ready++;
    pthread_mutex_unlock(&start_mu);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_mutex_lock(&start_mu);
    pthread_create(&t, NULL, worker, NULL);
#ifdef FIXED
    pthread_mutex_unlock(&start_mu);
#endif
    pthread_exit(NULL); // expect: lock-leak
}
