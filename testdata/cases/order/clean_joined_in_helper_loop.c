// Helpers start and join all workers before the report takes the locks in reverse.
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

struct crew { pthread_t *t; int n; };
static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
static int sum;
static void *work(void *p) { pthread_mutex_lock(&a); pthread_mutex_lock(&b); sum++; pthread_mutex_unlock(&b); pthread_mutex_unlock(&a); return p; }
static void crew_start(struct crew *c, int n) {
    c->t = calloc(n, sizeof *c->t);
    for (c->n = 0; c->n < n; c->n++)
        if (pthread_create(&c->t[c->n], NULL, work, NULL)) break;
}
static void crew_wait(struct crew *c) { while (c->n > 0) pthread_join(c->t[--c->n], NULL); free(c->t); }
int main(int argc, char **argv) {
    struct crew c;
    crew_start(&c, argc + 2);
    crew_wait(&c);
    pthread_mutex_lock(&b); pthread_mutex_lock(&a); int s = sum; pthread_mutex_unlock(&a); pthread_mutex_unlock(&b);
    return s == 0;
}
