// One of two threads that signal needs the lock that the waiter holds, but the other does not, and ends the wait.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t bell_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t rung = PTHREAD_COND_INITIALIZER;
static int rings, entries;

static void ring(void) {
    pthread_mutex_lock(&bell_lock);
    rings++;
    pthread_cond_signal(&rung);
    pthread_mutex_unlock(&bell_lock);
}

static void *courier(void *arg) {
    usleep(50000);
    pthread_mutex_lock(&log_lock);
    entries++;
    pthread_mutex_unlock(&log_lock);
    ring();
    return arg;
}

static void *neighbour(void *arg) {
    usleep(100000);
    ring();
    return arg;
}

int main(void) {
    pthread_t a, b;
    pthread_create(&a, NULL, courier, NULL);
    pthread_create(&b, NULL, neighbour, NULL);
    pthread_mutex_lock(&log_lock);
    pthread_mutex_lock(&bell_lock);
    while (rings == 0)
        pthread_cond_wait(&rung, &bell_lock);
    pthread_mutex_unlock(&bell_lock);
    pthread_mutex_unlock(&log_lock);
    pthread_join(a, NULL);
    pthread_join(b, NULL);
    return rings != 2;
}
