// The mutex checks errors, and the inner function takes EDEADLK to mean that its caller holds it.
#include <errno.h>
#include <pthread.h>

static pthread_mutex_t tape_lock;
static int marks;

static void mark(void) {
    int rc = pthread_mutex_lock(&tape_lock);
    marks++;
    if (rc != EDEADLK)
        pthread_mutex_unlock(&tape_lock);
}

int main(void) {
    pthread_mutexattr_t attr;
    pthread_mutexattr_init(&attr);
    pthread_mutexattr_settype(&attr, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&tape_lock, &attr);
    mark();
    pthread_mutex_lock(&tape_lock);
    mark();
    return pthread_mutex_unlock(&tape_lock);
}
