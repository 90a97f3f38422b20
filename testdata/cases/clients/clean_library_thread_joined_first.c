// The library's thread nests two locks one way and the client the other, but only once the library has joined that thread.
#include <pthread.h>
#include <unistd.h>

extern pthread_mutex_t film_mu, lamp_mu;
void develop_and_wait(void);

#ifdef LIBRARY
pthread_mutex_t film_mu = PTHREAD_MUTEX_INITIALIZER, lamp_mu = PTHREAD_MUTEX_INITIALIZER;

static void *develop(void *arg) {
    pthread_mutex_lock(&film_mu);
    usleep(100000);
    pthread_mutex_lock(&lamp_mu);
    pthread_mutex_unlock(&lamp_mu);
    pthread_mutex_unlock(&film_mu);
    return arg;
}

void develop_and_wait(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, develop, NULL);
    pthread_join(thread, NULL);
}
#endif

#ifdef CLIENT
int main(void) {
    develop_and_wait();
    pthread_mutex_lock(&lamp_mu);
    usleep(100000);
    pthread_mutex_lock(&film_mu);
    pthread_mutex_unlock(&film_mu);
    pthread_mutex_unlock(&lamp_mu);
    return 0;
}
#endif
