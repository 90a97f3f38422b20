// Main uses the opposite order only before a loop starts the workers and after a loop has joined them all.
#include <pthread.h>
#include <unistd.h>

#define PICKERS 3

static pthread_mutex_t ladder = PTHREAD_MUTEX_INITIALIZER, basket = PTHREAD_MUTEX_INITIALIZER;
static int apples;

static void *picker(void *arg) {
    pthread_mutex_lock(&ladder);
    usleep(50000);
    pthread_mutex_lock(&basket);
    apples++;
    pthread_mutex_unlock(&basket);
    pthread_mutex_unlock(&ladder);
    return arg;
}

static int count(void) {
    pthread_mutex_lock(&basket);
    usleep(50000);
    pthread_mutex_lock(&ladder);
    int n = apples;
    pthread_mutex_unlock(&ladder);
    pthread_mutex_unlock(&basket);
    return n;
}

int main(void) {
    pthread_t pickers[PICKERS];
    int before = count();
    for (int i = 0; i < PICKERS; i++)
        pthread_create(&pickers[i], NULL, picker, NULL);
    for (int i = 0; i < PICKERS; i++)
        pthread_join(pickers[i], NULL);
    return count() - before != PICKERS;
}
