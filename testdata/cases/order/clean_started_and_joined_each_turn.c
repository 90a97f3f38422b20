// A body that uses both orders is started in a loop, but each turn joins it before the next starts.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t saw = PTHREAD_MUTEX_INITIALIZER, bench = PTHREAD_MUTEX_INITIALIZER;

static void *joiner(void *arg) {
    pthread_mutex_lock(&saw);
    pthread_mutex_lock(&bench);
    pthread_mutex_unlock(&saw);
    usleep(50000);
    pthread_mutex_lock(&saw);
    pthread_mutex_unlock(&saw);
    pthread_mutex_unlock(&bench);
    return arg;
}

int main(int argc, char **argv) {
    for (int day = 0; day < argc + 2; day++) {
        pthread_t t;
        pthread_create(&t, NULL, joiner, NULL);
        pthread_join(t, NULL);
    }
    return 0;
}
