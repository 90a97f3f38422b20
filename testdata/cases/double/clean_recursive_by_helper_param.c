// One helper makes both kinds of mutex; only the recursive one is retaken.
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

struct vm { pthread_mutex_t state, io; int depth; };
static void make(pthread_mutex_t *m, bool recursive) {
    pthread_mutexattr_t at;
    pthread_mutexattr_init(&at);
    pthread_mutexattr_settype(&at, recursive ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL);
    pthread_mutex_init(m, &at);
    pthread_mutexattr_destroy(&at);
}
struct vm *vm_new(void) { struct vm *v = calloc(1, sizeof *v); make(&v->state, true); make(&v->io, false); return v; }
static void out(struct vm *v) { pthread_mutex_lock(&v->io); pthread_mutex_lock(&v->state); v->depth++; pthread_mutex_unlock(&v->state); pthread_mutex_unlock(&v->io); }
void vm_eval(struct vm *v, int n) { pthread_mutex_lock(&v->state); if (n) vm_eval(v, n - 1); else out(v); pthread_mutex_unlock(&v->state); }
#ifdef RUN
int main(void) { vm_eval(vm_new(), 2); return 0; }
#endif
