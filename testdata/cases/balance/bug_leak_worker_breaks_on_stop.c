// A worker that sees the stop flag leaves its loop with the queue locked, so the other worker never wakes.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <unistd.h>

static struct { pthread_mutex_t mu; pthread_cond_t more; int jobs, stop; } q = {
    PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 3, 0
};

static void *worker(void *arg) {
    for (;;) {
        pthread_mutex_lock(&q.mu); // expect: lock-leak
        while (!q.jobs && !q.stop)
            pthread_cond_wait(&q.more, &q.mu);
        if (q.stop) {
#ifdef FIXED
            pthread_mutex_unlock(&q.mu);
#endif
            break;
        }
        q.jobs--;
        pthread_mutex_unlock(&q.mu);
        usleep(1000);
    }
    return arg;
}

int main(void) {
    pthread_t crew[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&crew[i], NULL, worker, NULL);
    usleep(100000);
    pthread_mutex_lock(&q.mu);
    q.stop = 1;
    pthread_cond_broadcast(&q.more);
    pthread_mutex_unlock(&q.mu);
    for (int i = 0; i < 2; i++)
        pthread_join(crew[i], NULL);
    return 0;
}
