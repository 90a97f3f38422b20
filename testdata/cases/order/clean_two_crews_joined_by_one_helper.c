// Two crews are started in loops, and the helper joins the pickers before main reverses their order; the sweepers take one lock only.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct crew { pthread_t t[3]; int n; };
static pthread_mutex_t row_mu = PTHREAD_MUTEX_INITIALIZER, cart_mu = PTHREAD_MUTEX_INITIALIZER;
static int apples;

static void *pick(void *arg) {
    pthread_mutex_lock(&row_mu);
    usleep(100000);
    pthread_mutex_lock(&cart_mu);
    apples++;
    pthread_mutex_unlock(&cart_mu);
    pthread_mutex_unlock(&row_mu);
    return arg;
}

static void *sweep(void *arg) {
    pthread_mutex_lock(&cart_mu);
    pthread_mutex_unlock(&cart_mu);
    return arg;
}

static void crew_start(struct crew *c, int n, void *(*body)(void *)) {
    c->n = n;
    for (int i = 0; i < n; i++) pthread_create(&c->t[i], NULL, body, NULL);
}

static void crew_join(struct crew *c) {
    for (int i = 0; i < c->n; i++) pthread_join(c->t[i], NULL);
}

int main(void) {
    struct crew pickers, sweepers;
    crew_start(&pickers, 3, pick);
    crew_start(&sweepers, 2, sweep);
    crew_join(&pickers);
    pthread_mutex_lock(&cart_mu);
    usleep(100000);
    pthread_mutex_lock(&row_mu);
    apples = 0;
    pthread_mutex_unlock(&row_mu);
    pthread_mutex_unlock(&cart_mu);
    crew_join(&sweepers);
    return 0;
}
