// Compaction reverses the order only with the store write-locked, and the usual order runs with it read-locked.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <unistd.h>

struct store { pthread_rwlock_t gate; pthread_mutex_t memtable, manifest; int live, files; };

void store_put(struct store *s) {
    pthread_rwlock_rdlock(&s->gate);
    pthread_mutex_lock(&s->memtable);
    usleep(50000);
    if (++s->live % 2) {
        pthread_mutex_lock(&s->manifest);
        s->files++;
        pthread_mutex_unlock(&s->manifest);
    }
    pthread_mutex_unlock(&s->memtable);
    pthread_rwlock_unlock(&s->gate);
}

static void rewrite(struct store *s) {
    pthread_mutex_lock(&s->manifest);
    usleep(50000);
    pthread_mutex_lock(&s->memtable);
    s->files = s->live > 0;
    pthread_mutex_unlock(&s->memtable);
    pthread_mutex_unlock(&s->manifest);
}

int store_compact(struct store *s) {
    if (pthread_rwlock_wrlock(&s->gate) != 0)
        return -1;
    rewrite(s);
    pthread_rwlock_unlock(&s->gate);
    return 0;
}

#ifdef RUN
static void *client(void *s) { store_put(s); return NULL; }
int main(void) {
    struct store s = { PTHREAD_RWLOCK_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };
    pthread_t t;
    pthread_create(&t, NULL, client, &s);
    store_compact(&s);
    return pthread_join(t, NULL);
}
#endif
