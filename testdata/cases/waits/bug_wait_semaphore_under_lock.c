// The cook waits for the oven's semaphore with the counter locked, and the only poster must lock the counter first.
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

static pthread_mutex_t counter_lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t baked;
static int pies;

static void *oven(void *arg) {
    usleep(200000);
    pthread_mutex_lock(&counter_lock);
    pies++;
    pthread_mutex_unlock(&counter_lock);
    sem_post(&baked);
    return arg;
}

int main(void) {
    pthread_t t;
    sem_init(&baked, 0, 0);
    pthread_create(&t, NULL, oven, NULL);
#ifdef FIXED
    sem_wait(&baked);
    pthread_mutex_lock(&counter_lock);
#else
    pthread_mutex_lock(&counter_lock);
    sem_wait(&baked); // expect: wait-cycle
#endif
    pies--;
    pthread_mutex_unlock(&counter_lock);
    pthread_join(t, NULL);
    return pies;
}
