// version1.trace is a run of this program, so its lines must stay where they are.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER, c = PTHREAD_MUTEX_INITIALIZER;
int count;

void take(pthread_mutex_t *lock) { pthread_mutex_lock(lock); }

void both(pthread_mutex_t *first, pthread_mutex_t *second) {
    take(first);
    take(second);
    count++;
    pthread_mutex_unlock(second);
    pthread_mutex_unlock(first);
}

void plugin(void) {
    pthread_mutex_lock(&c);
    pthread_mutex_unlock(&c);
}

static int compare(const void *x, const void *y) {
    pthread_mutex_lock(&b);
    return pthread_mutex_unlock(&b);
}

int main(int argc, char **argv) {
    void (*found)(void) = (void (*)(void))dlsym(RTLD_DEFAULT, "plugin");
    both(&a, &b);
    if (argc > 1) both(&b, &a);
    pthread_mutex_lock(&a);
    found();
    qsort(argv, 2, 1, compare);
    if (pthread_mutex_trylock(&c) == 0) pthread_mutex_unlock(&c);
    pthread_mutex_unlock(&a);
    return count - 1;
}
