// main first makes sure that integers wrap round; the threads that it then starts take two locks in both orders.
#include <pthread.h>

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;

static void *forward(void *arg) {
    pthread_mutex_lock(&a);
    pthread_mutex_lock(&b); // expect: lock-order
    pthread_mutex_unlock(&b);
    pthread_mutex_unlock(&a);
    return arg;
}

int main(int argc, char **argv) {
    int positive = (unsigned char)argc + 1;
    if ((int)(positive + 0x7fffffffu) >= positive) return 1;
    pthread_t thread;
    pthread_create(&thread, 0, forward, 0);
#ifdef FIXED
    pthread_join(thread, 0);
#endif
    pthread_mutex_lock(&b);
    pthread_mutex_lock(&a); // expect: lock-order
    pthread_mutex_unlock(&a);
    pthread_mutex_unlock(&b);
}
