// One thread goes from A to B to C but has let go of A by then, so another may take C and then A.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t wash = PTHREAD_MUTEX_INITIALIZER, dry = PTHREAD_MUTEX_INITIALIZER, fold = PTHREAD_MUTEX_INITIALIZER;

static void *launderer(void *arg) {
    pthread_mutex_lock(&wash);
    usleep(100000);
    pthread_mutex_lock(&dry);
    pthread_mutex_unlock(&wash);
    pthread_mutex_lock(&fold);
    pthread_mutex_unlock(&fold);
    pthread_mutex_unlock(&dry);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, launderer, NULL);
    pthread_mutex_lock(&fold);
    usleep(100000);
    pthread_mutex_lock(&wash);
    pthread_mutex_unlock(&wash);
    pthread_mutex_unlock(&fold);
    pthread_join(t, NULL);
    return 0;
}
