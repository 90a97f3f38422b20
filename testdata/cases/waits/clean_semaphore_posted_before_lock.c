// Main waits for the semaphore under the lock, but the worker posts it before it asks for that lock.
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

static pthread_mutex_t roster_lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t arrived;
static int staff, shifts;

static void *porter(void *arg) {
    usleep(100000);
    sem_post(&arrived);
    pthread_mutex_lock(&roster_lock);
    shifts += staff;
    pthread_mutex_unlock(&roster_lock);
    return arg;
}

int main(void) {
    pthread_t t;
    sem_init(&arrived, 0, 0);
    pthread_mutex_lock(&roster_lock);
    pthread_create(&t, NULL, porter, NULL);
    sem_wait(&arrived);
    staff++;
    pthread_mutex_unlock(&roster_lock);
    pthread_join(t, NULL);
    return shifts != 1;
}
