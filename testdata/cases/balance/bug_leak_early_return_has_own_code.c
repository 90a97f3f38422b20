// The early return has a code of its own, and the caller tells the codes apart, but nothing ever releases the lock for it.
#include <pthread.h>

enum outcome { FULL, REFUSED, SEATED };
struct guest { const char *reply; int state; };

pthread_mutex_t seats_mu = PTHREAD_MUTEX_INITIALIZER;
int seats_taken;

__attribute__((noinline)) enum outcome seat(struct guest *g) {
    pthread_mutex_lock(&seats_mu);
    if (seats_taken >= 1) {
#ifdef FIXED
        pthread_mutex_unlock(&seats_mu);
#endif
        return FULL; // expect: lock-leak
    }
    if (g->state < 0) {
        pthread_mutex_unlock(&seats_mu);
        return REFUSED;
    }
    seats_taken++;
    pthread_mutex_unlock(&seats_mu);
    return SEATED;
}

void greet(struct guest *g) {
    switch (seat(g)) {
    case FULL: g->state = 1; break;
    case REFUSED: g->state = 2; break;
    case SEATED: g->state = 3; break;
    }
}

#ifdef RUN
int main(void) { static struct guest g; greet(&g); greet(&g); greet(&g); return 0; }
#endif
