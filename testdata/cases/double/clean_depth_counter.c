// A thread-local depth takes the lock only at the outermost level.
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

static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local int depth;
static int v;
static void enter(void) { if (depth++ == 0) pthread_mutex_lock(&mu); }
static void leave(void) { if (--depth == 0) pthread_mutex_unlock(&mu); }
int get(void) { enter(); int x = v; leave(); return x; }
void bump(void) { enter(); v = get() + 1; leave(); }
#ifdef RUN
static void *other(void *arg) { bump(); return arg; }
int main(void) { ; pthread_t t; pthread_create(&t, NULL, other, NULL); bump(); pthread_join(t, NULL); return 0; }
#endif
