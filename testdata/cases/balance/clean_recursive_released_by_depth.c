// A recursive mutex, made on first use, is released as many times as its depth says.
#define _GNU_SOURCE
#include <pthread.h>

struct nest { pthread_mutex_t *mutex; int depth; };
pthread_mutex_t *new_recursive_mutex(void);

static pthread_mutex_t *mutex_of(struct nest *nest) {
    if (!nest->mutex)
        nest->mutex = new_recursive_mutex();
    return nest->mutex;
}

void nest_enter(struct nest *nest) {
    pthread_mutex_lock(mutex_of(nest));
    nest->depth++;
}

int nest_leave_all(struct nest *nest) {
    pthread_mutex_t *mutex = mutex_of(nest);
    int depth = nest->depth;
    nest->depth = 0;
    for (int i = depth; i--;)
        pthread_mutex_unlock(mutex);
    return depth;
}

#ifdef RUN
pthread_mutex_t *new_recursive_mutex(void) { static pthread_mutex_t m = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP; return &m; }
int main(void) { static struct nest n; nest_enter(&n); nest_enter(&n); return nest_leave_all(&n) != 2; }
#endif
