// A full ring is emptied through the public reset, which spins on the lock that the push holds.
#define _DEFAULT_SOURCE
#include <pthread.h>

struct ring { unsigned head, tail; pthread_spinlock_t spin; short samples[4]; };

static inline void ring_enter(struct ring *r) { pthread_spin_lock(&r->spin); } // expect: double-lock
static inline void ring_leave(struct ring *r) { pthread_spin_unlock(&r->spin); }

int ring_init(struct ring *r) {
    r->head = r->tail = 0;
    return pthread_spin_init(&r->spin, PTHREAD_PROCESS_PRIVATE);
}

void ring_reset(struct ring *r) {
    ring_enter(r);
    r->tail = r->head;
    ring_leave(r);
}

static void overrun(struct ring *r) {
#ifdef FIXED
    r->tail = r->head;
#else
    ring_reset(r);
#endif
}

void ring_push(struct ring *r, const short *in, int n) {
    ring_enter(r);
    for (int i = 0; i < n; i++) {
        if (r->head - r->tail == 4)
            overrun(r);
        r->samples[r->head++ % 4] = in[i];
    }
    ring_leave(r);
}

#ifdef RUN
int main(void) {
    struct ring r;
    short in[6] = { 0 };
    ring_init(&r);
    ring_push(&r, in, 6);
    return 0;
}
#endif
