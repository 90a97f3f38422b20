// Built twice, with different names for the lock.
#include <pthread.h>

static pthread_mutex_t NAME = PTHREAD_MUTEX_INITIALIZER;

static void *use_rwlock(void *unused) {
    pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    pthread_rwlock_destroy(&lock);
    return unused;
}

// This thread is the first to call that function, and does so while the loader is locked.
__attribute__((constructor)) static void start(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, use_rwlock, NULL);
    pthread_join(thread, NULL);
}

void run(void) {
    pthread_mutex_lock(&NAME);
    pthread_mutex_unlock(&NAME);
}
