// Every diner takes the left fork and then the right one.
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

#define N 5
static pthread_mutex_t forks[N];
static int meals[N];
static void *dine(void *arg) {
    int i = (int)(long)arg;
    int first = i, second = (i + 1) % N;
#ifdef FIXED
    if (first > second) { int t = first; first = second; second = t; }
#endif
    pthread_mutex_lock(&forks[first]);
    usleep(200000);
    pthread_mutex_lock(&forks[second]); // expect: lock-order
    meals[i]++;
    pthread_mutex_unlock(&forks[second]);
    pthread_mutex_unlock(&forks[first]);
    return NULL;
}
int main(void) {
    pthread_t t[N];
    for (int i = 0; i < N; i++) pthread_mutex_init(&forks[i], NULL);
    for (long i = 0; i < N; i++) pthread_create(&t[i], NULL, dine, (void *)i);
    for (int i = 0; i < N; i++) pthread_join(t[i], NULL);
    return 0;
}
