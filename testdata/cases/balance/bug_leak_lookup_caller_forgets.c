// The lookup returns the session locked, and one caller returns early without releasing it.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct session { pthread_mutex_t mu; int id, closed, hits; };
static struct session sessions[4] = { { PTHREAD_MUTEX_INITIALIZER, 1, 1 }, { PTHREAD_MUTEX_INITIALIZER, 2 }, { PTHREAD_MUTEX_INITIALIZER, 3 }, { PTHREAD_MUTEX_INITIALIZER, 4 } };
static struct session *find_locked(int id) {
    for (int i = 0; i < 4; i++) {
        pthread_mutex_lock(&sessions[i].mu); // expect: lock-leak
        if (sessions[i].id == id) return &sessions[i];
        pthread_mutex_unlock(&sessions[i].mu);
    }
    return NULL;
}
int session_touch(int id) {
    struct session *s = find_locked(id);
    if (!s) return -ENOENT;
    if (s->closed) {
#ifdef FIXED
        pthread_mutex_unlock(&s->mu);
#endif
        return -EPIPE;
    }
    s->hits++;
    pthread_mutex_unlock(&s->mu);
    return 0;
}
#ifdef RUN
int main(void) { session_touch(1); session_touch(1); return 0; }
#endif
