// Two workers get their accounts in job records, in opposite orders.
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

struct account { pthread_mutex_t mu; int id; long sum; };
struct job { struct account *from, *to; long amount; };
static struct account *open_account(int id) {
    struct account *a = calloc(1, sizeof *a);
    pthread_mutex_init(&a->mu, NULL);
    a->id = id;
    return a;
}
static void *pay(void *arg) {
    struct job *j = arg;
    struct account *x = j->from, *y = j->to;
#ifdef FIXED
    if (x->id > y->id) { x = j->to; y = j->from; }
#endif
    pthread_mutex_lock(&x->mu);
    usleep(200000);
    pthread_mutex_lock(&y->mu); // expect: lock-order
    j->from->sum -= j->amount; j->to->sum += j->amount;
    pthread_mutex_unlock(&y->mu); pthread_mutex_unlock(&x->mu);
    return NULL;
}
int main(void) {
    struct account *a = open_account(1), *b = open_account(2);
    struct job jobs[2] = { { a, b, 5 }, { b, a, 7 } };
    pthread_t t[2];
    for (int i = 0; i < 2; i++) pthread_create(&t[i], NULL, pay, &jobs[i]);
    for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
    return 0;
}
