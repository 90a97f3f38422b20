// The worker has the opposite order only in a mode that main has switched off before it starts the worker.
#include <pthread.h>

static pthread_mutex_t index_lock = PTHREAD_MUTEX_INITIALIZER, store_lock = PTHREAD_MUTEX_INITIALIZER;
static int compacts = 1;

static void set_compaction(int on) { compacts = on; }

static void *work(void *arg) {
    if (compacts) {
        pthread_mutex_lock(&store_lock);
        pthread_mutex_lock(&index_lock);
        pthread_mutex_unlock(&index_lock);
        pthread_mutex_unlock(&store_lock);
    }
    return arg;
}

static void insert(void) {
    pthread_mutex_lock(&index_lock);
    pthread_mutex_lock(&store_lock);
    pthread_mutex_unlock(&store_lock);
    pthread_mutex_unlock(&index_lock);
}

int main(void) {
    pthread_t worker;
    set_compaction(0);
    pthread_create(&worker, 0, work, 0);
    insert();
    return pthread_join(worker, 0);
}
