// A helper asks for a robust mutex, and its owner ends by pthread_exit.
#include <pthread.h>
#include <stddef.h>

struct pilot { int id; pthread_mutex_t alive; };

static void describe(pthread_mutexattr_t *how) {
    pthread_mutexattr_init(how);
    pthread_mutexattr_setrobust(how, PTHREAD_MUTEX_ROBUST);
    pthread_mutexattr_settype(how, PTHREAD_MUTEX_ERRORCHECK);
}

void pilot_init(struct pilot *p) {
    pthread_mutexattr_t how;
    describe(&how);
    pthread_mutex_init(&p->alive, &how);
}

static void *fly(void *arg) {
    struct pilot *p = arg;
    pthread_mutex_lock(&p->alive);
    pthread_exit(NULL);
}

void pilot_start(struct pilot *p, pthread_t *t) { pthread_create(t, NULL, fly, p); }
