// The client asks the library, by a flag, to drop its lock round the stored evictor, so the client's nesting is the only one.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

void pantry_watch(void (*fn)(void *), void *ctx);
void pantry_trim(int unlocked);
int pantry_count(void);

#ifdef LIBRARY
static struct { pthread_mutex_t mu; void (*fn)(void *); void *ctx; int jars; } pantry = { PTHREAD_MUTEX_INITIALIZER };

void pantry_watch(void (*fn)(void *), void *ctx) { pantry.fn = fn; pantry.ctx = ctx; }

void pantry_trim(int unlocked) {
    pthread_mutex_lock(&pantry.mu);
    pantry.jars = 0;
    if (unlocked) pthread_mutex_unlock(&pantry.mu);
    usleep(100000);
    if (pantry.fn) pantry.fn(pantry.ctx);
    if (!unlocked) pthread_mutex_unlock(&pantry.mu);
}

int pantry_count(void) {
    pthread_mutex_lock(&pantry.mu);
    int n = pantry.jars;
    pthread_mutex_unlock(&pantry.mu);
    return n;
}
#endif

#ifdef CLIENT
static struct list { pthread_mutex_t mu; int wanted; } list = { PTHREAD_MUTEX_INITIALIZER };

static void evicted(void *ctx) {
    struct list *l = ctx;
    pthread_mutex_lock(&l->mu);
    l->wanted++;
    pthread_mutex_unlock(&l->mu);
}

static void *tidy(void *arg) {
    pantry_trim(1);
    return arg;
}

int main(void) {
    pthread_t t;
    pantry_watch(evicted, &list);
    pthread_create(&t, NULL, tidy, NULL);
    pthread_mutex_lock(&list.mu);
    usleep(100000);
    for (int i = 0; i < 2; i++) list.wanted -= pantry_count();
    pthread_mutex_unlock(&list.mu);
    return pthread_join(t, NULL);
}
#endif
