// A robust mutex is freed when its owner ends, not when a function returns.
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

int pilot_rename(struct pilot *p, int id) {
    pthread_mutex_lock(&p->alive);
    if (id < 0) {
#ifdef FIXED
        pthread_mutex_unlock(&p->alive);
#endif
        return -1; // expect: lock-leak
    }
    p->id = id;
    pthread_mutex_unlock(&p->alive);
    return 0;
}
