// The decoder's error callback longjmps back to a setjmp arm that returns without releasing the palette.
#define _GNU_SOURCE
#include <pthread.h>
#include <setjmp.h>
#include <stdlib.h>
#include <unistd.h>

struct decoder { jmp_buf env; void (*fail)(struct decoder *); int sum; };
static pthread_mutex_t palette_mu = PTHREAD_MUTEX_INITIALIZER;
static int palette[4];

static void bail(struct decoder *d) { longjmp(d->env, 1); }

static void pixel(struct decoder *d, int index) {
    if (index > 3) d->fail(d);
    d->sum += palette[index & 3];
}

static void scan(struct decoder *d, const unsigned char *row, int n) {
    for (int i = 0; i < n; i++) pixel(d, row[i]);
}

int decode(const unsigned char *row, int n) {
    struct decoder d = { .fail = bail };
    pthread_mutex_lock(&palette_mu); // expect: lock-leak
    if (setjmp(d.env)) {
#ifdef FIXED
        pthread_mutex_unlock(&palette_mu);
#endif
        return -1;
    }
    scan(&d, row, n);
    pthread_mutex_unlock(&palette_mu);
    return 0;
}

#ifdef RUN
int main(void) {
    unsigned char row[] = { 1, 9 };
    decode(row, 2);
    return decode(row, 1);
}
#endif
