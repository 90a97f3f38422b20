// The starter waits under the API lock; the thread takes that lock only after it has signalled.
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

struct svc { pthread_mutex_t api; sem_t up; pthread_t t; int ticks; };
static void *run(void *p) {
    struct svc *s = p;
    sem_post(&s->up);
    pthread_mutex_lock(&s->api); s->ticks++; pthread_mutex_unlock(&s->api);
    return NULL;
}
int svc_start(struct svc *s) {
    pthread_mutex_lock(&s->api);
    sem_init(&s->up, 0, 0);
    int rc = pthread_create(&s->t, NULL, run, s);
    if (!rc) sem_wait(&s->up);
    pthread_mutex_unlock(&s->api);
    return rc;
}
void svc_stop(struct svc *s) { pthread_mutex_lock(&s->api); pthread_t t = s->t; pthread_mutex_unlock(&s->api); pthread_join(t, NULL); }
#ifdef RUN
int main(void) { static struct svc s; svc_start(&s); svc_stop(&s); return 0; }
#endif
