// The parent locks each child of its array; a child locks its parent.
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

struct node { pthread_mutex_t mu; struct node *parent, *kids[4]; int n, size; };
void attach(struct node *p, struct node *k) { p->kids[p->n++] = k; k->parent = p; }
int total(struct node *p) {
    int s = 0;
    pthread_mutex_lock(&p->mu); usleep(200000);
    for (int i = 0; i < p->n; i++) {
        pthread_mutex_lock(&p->kids[i]->mu); // expect: lock-order
        s += p->kids[i]->size;
        pthread_mutex_unlock(&p->kids[i]->mu);
    }
    pthread_mutex_unlock(&p->mu);
    return s;
}
void grow(struct node *k) {
    pthread_mutex_lock(&k->mu); usleep(200000); k->size++;
#ifdef FIXED
    pthread_mutex_unlock(&k->mu);
#endif
    pthread_mutex_lock(&k->parent->mu); // expect: lock-order
    k->parent->size++;
    pthread_mutex_unlock(&k->parent->mu);
#ifndef FIXED
    pthread_mutex_unlock(&k->mu);
#endif
}
#ifdef RUN
static struct node a, b;
#endif
#ifdef RUN
static void *other(void *arg) { total(&a); return arg; }
int main(void) { attach(&a, &b); pthread_t t; pthread_create(&t, NULL, other, NULL); grow(&b); pthread_join(t, NULL); return 0; }
#endif
