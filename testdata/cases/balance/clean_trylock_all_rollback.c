// All shards are tried, and those won are released if one is busy.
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

struct set { pthread_mutex_t mu[4]; int v[4]; };
static bool try_all(struct set *s) {
    int i;
    for (i = 0; i < 4; i++) if (pthread_mutex_trylock(&s->mu[i])) goto undo;
    return true;
undo:
    while (i--) pthread_mutex_unlock(&s->mu[i]);
    return false;
}
int set_sum(struct set *s) {
    while (!try_all(s)) usleep(10);
    int n = 0;
    for (int i = 3; i >= 0; i--) { n += s->v[i]; pthread_mutex_unlock(&s->mu[i]); }
    return n;
}
void set_add(struct set *s, unsigned k) { pthread_mutex_lock(&s->mu[k & 3]); s->v[k & 3]++; pthread_mutex_unlock(&s->mu[k & 3]); }
#ifdef RUN
int main(void) { static struct set s; set_sum(&s); set_add(&s, 1); set_sum(&s); return 0; }
#endif
