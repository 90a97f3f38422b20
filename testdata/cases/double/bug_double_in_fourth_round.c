// A request passes through three stages, one a round, and the last stage takes the lock that the loop holds.
#include <pthread.h>

static pthread_mutex_t belt_lock = PTHREAD_MUTEX_INITIALIZER;
static int shipped;
int belt_moves(void);

static void ship(void) {
#ifndef FIXED
    pthread_mutex_lock(&belt_lock); // expect: double-lock
#endif
    shipped++;
#ifndef FIXED
    pthread_mutex_unlock(&belt_lock);
#endif
}

int run_belt(void) {
    int picked = 0, packed = 0, labelled = 0;
    while (belt_moves()) {
        pthread_mutex_lock(&belt_lock);
        if (labelled)
            ship();
        pthread_mutex_unlock(&belt_lock);
        labelled = packed;
        packed = picked;
        picked = 1;
    }
    return shipped;
}

#ifdef RUN
int belt_moves(void) { static int moves; return moves++ < 4; }
int main(void) { return run_belt() != 1; }
#endif
