// A factory allocates the mutex and makes it recursive; its owner keeps it behind a void pointer, and takes it twice.
#include <pthread.h>
#include <stdlib.h>

struct log { void *lock; int lines; };

__attribute__((noinline)) static void *lock_new(void) {
    pthread_mutexattr_t attributes;
    pthread_mutex_t *lock = malloc(sizeof *lock);
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(lock, &attributes);
    return lock;
}

void log_open(struct log *log) { log->lock = lock_new(); }

__attribute__((noinline)) void log_line(struct log *log) {
    pthread_mutex_lock(log->lock);
    log->lines++;
    pthread_mutex_unlock(log->lock);
}

void log_page(struct log *log) {
    pthread_mutex_lock(log->lock);
    log_line(log);
    pthread_mutex_unlock(log->lock);
}

#ifdef RUN
int main(void) {
    struct log log = {0};
    log_open(&log);
    log_page(&log);
}
#endif
