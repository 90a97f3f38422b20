// The comparator reads scores through a getter that takes the lock held around qsort.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
static int score[4] = { 4, 9, 1, 3 }, order[4] = { 0, 1, 2, 3 };
int score_of(int i) {
    pthread_mutex_lock(&mu); // expect: double-lock
    int s = score[i];
    pthread_mutex_unlock(&mu);
    return s;
}
static int by_score(const void *a, const void *b) {
#ifdef FIXED
    return score[*(const int *)a] - score[*(const int *)b];
#else
    return score_of(*(const int *)a) - score_of(*(const int *)b);
#endif
}
void rank(void) {
    pthread_mutex_lock(&mu);
    qsort(order, 4, sizeof order[0], by_score);
    pthread_mutex_unlock(&mu);
}
#ifdef RUN
int main(void) { rank(); return 0; }
#endif
