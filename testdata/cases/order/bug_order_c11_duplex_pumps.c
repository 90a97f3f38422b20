// The receiver queues an acknowledgement under the inbound lock, and the sender reads the window under the outbound lock.
#include <stdlib.h>
#include <threads.h>

typedef struct { mtx_t mtx; int bytes; } half_t;
typedef struct { half_t in, out; } link_t;

static void dawdle(void) { thrd_sleep(&(struct timespec){ .tv_nsec = 200000000 }, NULL); }

static int rx_pump(void *arg) {
    link_t *l = arg;
    mtx_lock(&l->in.mtx);
    l->in.bytes += 512;
    dawdle();
    mtx_lock(&l->out.mtx); // expect: lock-order
    l->out.bytes += 4;
    mtx_unlock(&l->out.mtx);
    mtx_unlock(&l->in.mtx);
    return 0;
}

static int level(half_t *h) {
    mtx_lock(&h->mtx); // expect: lock-order
    int n = h->bytes;
    mtx_unlock(&h->mtx);
    return n;
}

static int tx_pump(void *arg) {
    link_t *l = arg;
#ifdef FIXED
    int window = 4096 - level(&l->in);
#endif
    mtx_lock(&l->out.mtx);
    dawdle();
#ifndef FIXED
    int window = 4096 - level(&l->in);
#endif
    l->out.bytes += window > 0;
    mtx_unlock(&l->out.mtx);
    return 0;
}

int main(void) {
    link_t *l = calloc(1, sizeof *l);
    thrd_t rx, tx;
    if (!l || mtx_init(&l->in.mtx, mtx_plain) != thrd_success || mtx_init(&l->out.mtx, mtx_plain) != thrd_success)
        return 2;
    thrd_create(&rx, rx_pump, l);
    thrd_create(&tx, tx_pump, l);
    thrd_join(rx, NULL);
    thrd_join(tx, NULL);
    free(l);
    return 0;
}
