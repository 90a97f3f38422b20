// The send path releases the receive lock.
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

struct port { pthread_mutex_t rx, tx; int sent, got; };
static struct port port = { PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP };
static void *sender(void *arg) {
    struct port *p = arg;
    pthread_mutex_lock(&p->tx);
    p->sent++;
#ifdef FIXED
    int rc = pthread_mutex_unlock(&p->tx);
#else
    int rc = pthread_mutex_unlock(&p->rx); // expect: bad-unlock|lock-leak
#endif
    return (void *)(long)rc;
}
int main(void) {
    pthread_t t; void *rc;
    pthread_create(&t, NULL, sender, &port);
    pthread_mutex_lock(&port.rx); port.got++; pthread_mutex_unlock(&port.rx);
    pthread_join(t, &rc);
    return rc != NULL;
}
