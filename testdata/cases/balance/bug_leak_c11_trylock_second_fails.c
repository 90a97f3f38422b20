// When the second lock is busy the mixer gives up, but keeps the first.
#include <stdbool.h>
#include <threads.h>

struct mixer { mtx_t input, output; int pending, played; };

bool mixer_init(struct mixer *m) {
    m->pending = m->played = 0;
    return mtx_init(&m->input, mtx_plain) == thrd_success && mtx_init(&m->output, mtx_plain) == thrd_success;
}

bool mixer_try_cycle(struct mixer *m) {
    if (mtx_trylock(&m->input) != thrd_success) // expect: lock-leak
        return false;
    if (mtx_trylock(&m->output) != thrd_success) {
#ifdef FIXED
        mtx_unlock(&m->input);
#endif
        return false;
    }
    m->played += m->pending;
    m->pending = 0;
    mtx_unlock(&m->output);
    mtx_unlock(&m->input);
    return true;
}

void mixer_feed(struct mixer *m, int frames) {
    mtx_lock(&m->input);
    m->pending += frames;
    mtx_unlock(&m->input);
}

#ifdef RUN
static int audio(void *m) { return mixer_try_cycle(m); }
int main(void) {
    struct mixer m;
    thrd_t t;
    mixer_init(&m);
    mtx_lock(&m.output);
    thrd_create(&t, audio, &m);
    thrd_join(t, NULL);
    mtx_unlock(&m.output);
    mixer_feed(&m, 64);
    return 0;
}
#endif
