// A home-made spinlock is taken for each bin in a loop, and the overflow jump goes past its release.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

struct bin { atomic_int busy; int fill; };

static void spin_take(atomic_int *w) {
    int expected = 0;
    while (!atomic_compare_exchange_weak(w, &expected, 1)) expected = 0;
}

static void spin_drop(atomic_int *w) { atomic_store_explicit(w, 0, memory_order_release); }

int bin_pour(struct bin *b, const int *loads, int n) {
    int *seen = calloc(n + 1, sizeof *seen);
    if (!seen) return -1;
    for (int i = 0; i < n; i++) {
        if (loads[i] < 0) goto fail;
        spin_take(&b->busy); // expect: lock-leak
        if (b->fill + loads[i] > 100) {
#ifdef FIXED
            spin_drop(&b->busy);
#endif
            goto fail;
        }
        seen[i] = b->fill += loads[i];
        spin_drop(&b->busy);
    }
    free(seen);
    return 0;
fail:
    free(seen);
    return -1;
}

#ifdef RUN
int main(void) {
    static struct bin b;
    int loads[] = { 60, 60 };
    bin_pour(&b, loads, 2);
    return bin_pour(&b, loads, 1) == 0;
}
#endif
