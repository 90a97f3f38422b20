// The driver's op takes the bus lock under the core's spinlock; the interrupt path does the reverse.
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

struct dev;
struct ops { int (*open)(struct dev *); int (*suspend)(struct dev *); };
struct dev { pthread_spinlock_t spin; const struct ops *ops; void *priv; int events; };
struct bus { pthread_mutex_t mu; int power; };
static int uart_open(struct dev *d) { return 0; }
static int uart_suspend(struct dev *d) {
    struct bus *b = d->priv;
    pthread_mutex_lock(&b->mu); // expect: lock-order
    b->power = 0;
    pthread_mutex_unlock(&b->mu);
    return 0;
}
static const struct ops uart_ops = { uart_open, uart_suspend };
void uart_probe(struct dev *d, struct bus *b) { pthread_spin_init(&d->spin, 0); d->ops = &uart_ops; d->priv = b; }
int dev_suspend(struct dev *d) {
    pthread_spin_lock(&d->spin);
    usleep(200000);
    int rc = d->ops->suspend ? d->ops->suspend(d) : 0;
    pthread_spin_unlock(&d->spin);
    return rc;
}
void uart_irq(struct dev *d) {
    struct bus *b = d->priv;
    pthread_mutex_lock(&b->mu);
    usleep(200000);
    int on = b->power;
#ifdef FIXED
    pthread_mutex_unlock(&b->mu);
#endif
    pthread_spin_lock(&d->spin); // expect: lock-order
    d->events += on;
    pthread_spin_unlock(&d->spin);
#ifndef FIXED
    pthread_mutex_unlock(&b->mu);
#endif
}
#ifdef RUN
static struct dev d0; static struct bus b0;
#endif
#ifdef RUN
static void *other(void *arg) { dev_suspend(&d0); return arg; }
int main(void) { uart_probe(&d0, &b0); pthread_t t; pthread_create(&t, NULL, other, NULL); uart_irq(&d0); pthread_join(t, NULL); return 0; }
#endif
