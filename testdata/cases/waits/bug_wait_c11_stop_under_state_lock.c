// Reconfiguring stops the sampler with the device locked, and the sampler locks the device on every round.
#include <stdatomic.h>
#include <threads.h>

struct device { mtx_t mtx; thrd_t sampler; atomic_bool running; int rate, samples; };

static int sample_loop(void *arg) {
    struct device *d = arg;
    do {
        thrd_sleep(&(struct timespec){ .tv_nsec = 100000000 }, NULL);
        mtx_lock(&d->mtx);
        d->samples += d->rate;
        mtx_unlock(&d->mtx);
    } while (d->running);
    return 0;
}

int device_start(struct device *d) {
    d->running = 1;
    return thrd_create(&d->sampler, sample_loop, d) == thrd_success ? 0 : -1;
}

static void halt(struct device *d) {
    d->running = 0;
    thrd_join(d->sampler, NULL); // expect: wait-cycle
}

void device_set_rate(struct device *d, int rate) {
#ifdef FIXED
    halt(d);
#endif
    mtx_lock(&d->mtx);
#ifndef FIXED
    halt(d);
#endif
    d->rate = rate;
    mtx_unlock(&d->mtx);
}

#ifdef RUN
int main(void) {
    static struct device d;
    mtx_init(&d.mtx, mtx_plain);
    device_start(&d);
    device_set_rate(&d, 48);
    return 0;
}
#endif
