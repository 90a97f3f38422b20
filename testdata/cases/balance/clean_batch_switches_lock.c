// A batch keeps the current zone's lock until an item of another zone comes.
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

struct zone { pthread_mutex_t mu; int n; };
struct page { struct zone *zone; int dirty; };
void release_pages(struct page **v, int n) {
    struct zone *held = NULL;
    for (int i = 0; i < n; i++) {
        if (v[i]->dirty) { if (held) { pthread_mutex_unlock(&held->mu); held = NULL; } usleep(1); continue; }
        if (v[i]->zone != held) {
            if (held) pthread_mutex_unlock(&held->mu);
            held = v[i]->zone;
            pthread_mutex_lock(&held->mu);
        }
        held->n++;
    }
    if (held) pthread_mutex_unlock(&held->mu);
}
#ifdef RUN
int main(void) { static struct zone z; struct page p = { &z }, *v[] = { &p, &p }; release_pages(v, 2); return 0; }
#endif
