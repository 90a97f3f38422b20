// A portable thread wrapper is joined under the write lock, and the thread needs the read lock.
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

struct thread { pthread_t id; void (*body)(void *); void *ctx; };
static void *trampoline(void *p) { struct thread *t = p; t->body(t->ctx); return NULL; }
static struct thread *thread_start(void (*body)(void *), void *ctx) {
    struct thread *t = malloc(sizeof *t);
    t->body = body; t->ctx = ctx;
    pthread_create(&t->id, NULL, trampoline, t);
    return t;
}
static void thread_finish(struct thread *t) {
    pthread_join(t->id, NULL); // expect: wait-cycle
    free(t);
}
struct player { pthread_rwlock_t rw; struct thread *decoder; int stop; };
static void decode(void *ctx) {
    struct player *p = ctx;
    for (int stop = 0; !stop;) { usleep(200000); pthread_rwlock_rdlock(&p->rw); stop = p->stop; pthread_rwlock_unlock(&p->rw); }
}
void player_start(struct player *p) { p->decoder = thread_start(decode, p); }
void player_stop(struct player *p) {
    pthread_rwlock_wrlock(&p->rw);
    p->stop = 1;
#ifndef FIXED
    thread_finish(p->decoder);
#endif
    pthread_rwlock_unlock(&p->rw);
#ifdef FIXED
    thread_finish(p->decoder);
#endif
}
#ifdef RUN
int main(void) { static struct player p; player_start(&p); player_stop(&p); return 0; }
#endif
