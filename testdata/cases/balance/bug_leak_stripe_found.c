// Insert returns on a duplicate key with the bucket's lock held.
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

struct node { struct node *next; unsigned key; };
struct table { struct { pthread_rwlock_t rw; struct node *head; } b[16]; };
static unsigned hash(unsigned k) { return (k * 2654435761u) >> 28; }
bool table_insert(struct table *t, struct node *n) {
    unsigned h = hash(n->key);
    pthread_rwlock_wrlock(&t->b[h].rw); // expect: lock-leak
    for (struct node *p = t->b[h].head; p; p = p->next)
        if (p->key == n->key) {
#ifdef FIXED
            pthread_rwlock_unlock(&t->b[h].rw);
#endif
            return false;
        }
    n->next = t->b[h].head; t->b[h].head = n;
    pthread_rwlock_unlock(&t->b[h].rw);
    return true;
}
#ifdef RUN
static struct table tb; static struct node a, b;
#endif
#ifdef RUN
static void *other(void *arg) { table_insert(&tb, &b); return arg; }
int main(void) { table_insert(&tb, &a); table_insert(&tb, &b); pthread_t t; pthread_create(&t, NULL, other, NULL); ; pthread_join(t, NULL); return 0; }
#endif
