// The library says through an out-parameter whether it kept its lock, and the client releases it regardless.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

int seat_claim(int number, int *kept);
void seat_release(void);

#ifdef LIBRARY
#ifdef RUN
#define HALL_INIT PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#else
#define HALL_INIT PTHREAD_MUTEX_INITIALIZER
#endif
static pthread_mutex_t hall = HALL_INIT;
static int taken[8];

int seat_claim(int number, int *kept) {
    pthread_mutex_lock(&hall);
    if (taken[number & 7]++) {
        pthread_mutex_unlock(&hall);
        *kept = 0;
        return number;
    }
    *kept = 1;
    return number;
}

void seat_release(void) {
    pthread_mutex_unlock(&hall); // expect: bad-unlock
}
#endif

#ifdef CLIENT
int book_seats(const int *wanted, int n) {
    int sum = 0;
    for (int i = 0; i < n; i++) {
        int kept;
        sum += seat_claim(wanted[i], &kept);
#ifdef FIXED
        if (!kept) return -1;
#endif
        seat_release(); // expect: bad-unlock
    }
    return sum;
}

#ifdef RUN
int main(void) {
    int wanted[] = { 3, 3 };
    book_seats(wanted, 2);
}
#endif
#endif
