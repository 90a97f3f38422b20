// One thread body uses both orders, which is harmless until a loop starts it more than once.
#include <pthread.h>
#include <stdint.h>
#include <unistd.h>

static pthread_mutex_t rope = PTHREAD_MUTEX_INITIALIZER, bucket = PTHREAD_MUTEX_INITIALIZER;

static void *drawer(void *arg) {
    usleep((intptr_t)arg * 300000);
    pthread_mutex_lock(&rope);
    usleep(200000);
    pthread_mutex_lock(&bucket); // expect: lock-order
    pthread_mutex_unlock(&rope);
    usleep(200000);
    pthread_mutex_lock(&rope); // expect: lock-order
    pthread_mutex_unlock(&rope);
    pthread_mutex_unlock(&bucket);
    return NULL;
}

int main(int argc, char **argv) {
#ifdef FIXED
    pthread_t t;
    pthread_create(&t, NULL, drawer, NULL);
    pthread_join(t, NULL);
#else
    pthread_t t[8];
    int count = argc % 4 + 1;
    for (intptr_t i = 0; i < count; i++)
        pthread_create(&t[i], NULL, drawer, (void *)i);
    for (int i = 0; i < count; i++)
        pthread_join(t[i], NULL);
#endif
    return 0;
}
