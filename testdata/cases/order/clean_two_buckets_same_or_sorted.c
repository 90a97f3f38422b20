// Rename locks two buckets from low to high, and only one if they are the same.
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

static struct bucket { pthread_mutex_t mu; int n; } table[8];
static void lock_two(struct bucket *x, struct bucket *y) {
    if (x == y) { pthread_mutex_lock(&x->mu); return; }
    pthread_mutex_lock(x < y ? &x->mu : &y->mu);
    pthread_mutex_lock(x < y ? &y->mu : &x->mu);
}
static void unlock_two(struct bucket *x, struct bucket *y) { pthread_mutex_unlock(&x->mu); if (x != y) pthread_mutex_unlock(&y->mu); }
static void move(unsigned from, unsigned to) {
    struct bucket *x = &table[from % 8], *y = &table[to % 8];
    lock_two(x, y); x->n--; y->n++; unlock_two(x, y);
}
void promote(void) { move(1, 2); }
void demote(void) { move(2, 1); move(3, 11); }
void rekey(unsigned a, unsigned b) { move(a, b); move(b, a); }
#ifdef RUN
static void *other(void *arg) { promote(); return arg; }
int main(void) { ; pthread_t t; pthread_create(&t, NULL, other, NULL); demote(); rekey(4, 5); pthread_join(t, NULL); return 0; }
#endif
