// When its budget runs out the allocator shrinks the tile cache, whose lock the insertion that allocates already holds.
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct tile { struct tile *next; char pixels[256]; };
static pthread_mutex_t tiles_mu = PTHREAD_MUTEX_INITIALIZER;
static struct tile *tiles;
static atomic_int budget = 2;

static void shrink(void) {
    pthread_mutex_lock(&tiles_mu); // expect: double-lock
    while (tiles) {
        struct tile *t = tiles;
        tiles = t->next;
        free(t);
        budget++;
    }
    pthread_mutex_unlock(&tiles_mu);
}

static void *budget_alloc(size_t size) {
    if (budget <= 0)
        shrink();
    budget--;
    return calloc(1, size);
}

int tile_add(char shade) {
#ifdef FIXED
    struct tile *t = budget_alloc(sizeof *t);
    pthread_mutex_lock(&tiles_mu);
#else
    pthread_mutex_lock(&tiles_mu);
    struct tile *t = budget_alloc(sizeof *t);
#endif
    if (t) {
        t->pixels[0] = shade;
        t->next = tiles;
        tiles = t;
    }
    pthread_mutex_unlock(&tiles_mu);
    return t ? 0 : -1;
}

#ifdef RUN
int main(void) { return tile_add(1) || tile_add(2) || tile_add(3); }
#endif
