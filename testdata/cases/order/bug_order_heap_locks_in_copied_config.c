// A copied handle shares its heap locks with the original, and takes them in the other order.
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

struct handle { pthread_mutex_t *index, *data; int n; };
static pthread_mutex_t *new_lock(void) { pthread_mutex_t *m = malloc(sizeof *m); pthread_mutex_init(m, NULL); return m; }
static void *compact(void *arg) {
    struct handle h = *(struct handle *)arg;
#ifdef FIXED
    pthread_mutex_lock(h.index); pthread_mutex_lock(h.data);
#else
    pthread_mutex_lock(h.data);
    usleep(200000);
    pthread_mutex_lock(h.index); // expect: lock-order
#endif
    pthread_mutex_unlock(h.index); pthread_mutex_unlock(h.data);
    return NULL;
}
int main(void) {
    struct handle h = { new_lock(), new_lock(), 0 }, copy;
    memcpy(&copy, &h, sizeof h);
    pthread_t t;
    pthread_create(&t, NULL, compact, &copy);
    pthread_mutex_lock(h.index);
    usleep(200000);
    pthread_mutex_lock(h.data); // expect: lock-order
    h.n++;
    pthread_mutex_unlock(h.data); pthread_mutex_unlock(h.index);
    return pthread_join(t, NULL);
}
