// A caller waits for its reply with the routes read-locked, and the dispatcher write-locks them before it replies.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

struct call { int route, answer; sem_t replied; };

static pthread_rwlock_t routes_rw = PTHREAD_RWLOCK_INITIALIZER;
static int hits[4];

static void *dispatcher(void *arg) {
    struct call *c = arg;
    usleep(100000);
    pthread_rwlock_wrlock(&routes_rw);
    c->answer = ++hits[c->route];
    pthread_rwlock_unlock(&routes_rw);
    sem_post(&c->replied);
    return NULL;
}

int main(void) {
    struct call c = { .route = 2 };
    pthread_t t;
    sem_init(&c.replied, 0, 0);
    pthread_create(&t, NULL, dispatcher, &c);
    pthread_rwlock_rdlock(&routes_rw);
    int others = hits[0];
#ifdef FIXED
    pthread_rwlock_unlock(&routes_rw);
#endif
    sem_wait(&c.replied); // expect: wait-cycle
#ifndef FIXED
    pthread_rwlock_unlock(&routes_rw);
#endif
    pthread_join(t, NULL);
    return others + c.answer != 1;
}
