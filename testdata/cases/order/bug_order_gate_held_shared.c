// Both orders run under a gate, but each holds it only for reading, so they still meet.
#include <pthread.h>
#include <unistd.h>

static pthread_rwlock_t hall = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t piano = PTHREAD_MUTEX_INITIALIZER, stool = PTHREAD_MUTEX_INITIALIZER;

void hall_practise(void) {
    pthread_rwlock_rdlock(&hall);
    pthread_mutex_lock(&stool);
    usleep(200000);
    pthread_mutex_lock(&piano); // expect: lock-order
    pthread_mutex_unlock(&piano);
    pthread_mutex_unlock(&stool);
    pthread_rwlock_unlock(&hall);
}

void hall_tune(void) {
#ifdef FIXED
    pthread_rwlock_wrlock(&hall);
#else
    pthread_rwlock_rdlock(&hall);
#endif
    pthread_mutex_lock(&piano);
    usleep(200000);
    pthread_mutex_lock(&stool); // expect: lock-order
    pthread_mutex_unlock(&stool);
    pthread_mutex_unlock(&piano);
    pthread_rwlock_unlock(&hall);
}

#ifdef RUN
static void *tuner(void *arg) { hall_tune(); return arg; }

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, tuner, NULL);
    hall_practise();
    pthread_join(t, NULL);
}
#endif
