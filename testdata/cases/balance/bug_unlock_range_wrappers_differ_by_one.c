// The lock wrapper locks for gears below 2 or from 5, and the unlock wrapper unlocks for gear 2 as well.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef RUN
#define BOX_INIT PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#else
#define BOX_INIT PTHREAD_MUTEX_INITIALIZER
#endif

static pthread_mutex_t box_mu = BOX_INIT;
int shifts[8];

static void clutch_in(int gear) {
    if (__builtin_expect(gear < 2 || gear >= 5, 0)) pthread_mutex_lock(&box_mu);
}

static void clutch_out(int gear) {
    switch (gear) {
#ifdef FIXED
    case 2:
#endif
    case 3:
    case 4:
        return;
    default:
        pthread_mutex_unlock(&box_mu); // expect: bad-unlock
    }
}

void shift(const int *gears, int n) {
    for (int i = 0; i < n; i++) {
        int gear = gears[i];
        clutch_in(gear);
        shifts[gear & 7]++;
        clutch_out(gear);
    }
}

#ifdef RUN
int main(void) {
    int gears[] = { 1, 2, 3, 6 };
    shift(gears, 4);
}
#endif
