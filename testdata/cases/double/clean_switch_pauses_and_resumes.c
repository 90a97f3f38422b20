// One arm of a switch waits for the workers and takes the gate; another releases it. A thread calls the two in turn.
#include <pthread.h>

enum command { PAUSE, RESUME, COUNT };
static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t state = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t quiet = PTHREAD_COND_INITIALIZER;
static int busy = 1, pauses, size;

__attribute__((noinline)) void control(enum command command) {
    switch (command) {
    case PAUSE:
        pthread_mutex_lock(&state);
        while (busy > 0)
            pthread_cond_wait(&quiet, &state);
        pthread_mutex_unlock(&state);
        pthread_mutex_lock(&gate);
        break;
    case RESUME:
        pthread_mutex_unlock(&gate);
        break;
    case COUNT:
        pauses++;
        break;
    }
}

static void *maintain(void *arg) {
    for (int round = 0; round < *(int *)arg; round++) {
        control(PAUSE);
        size++;
        control(RESUME);
        control(COUNT);
    }
    return arg;
}

int main(int argc, char **argv) {
    int rounds = argc + 2;
    pthread_t t;
    pthread_create(&t, NULL, maintain, &rounds);
    pthread_mutex_lock(&gate);
    size++;
    pthread_mutex_unlock(&gate);
    pthread_mutex_lock(&state);
    busy--;
    pthread_cond_signal(&quiet);
    pthread_mutex_unlock(&state);
    return pthread_join(t, NULL);
}
