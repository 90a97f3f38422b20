// The last diner takes the forks in the other order, so all go from low to high.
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
static void *dine(void *arg) {
    int i = *(int *)arg;
    pthread_mutex_t *left = &forks[i], *right = &forks[(i + 1) % N];
    if (i == N - 1) { pthread_mutex_lock(right); usleep(200000); pthread_mutex_lock(left); } else { pthread_mutex_lock(left); usleep(200000); pthread_mutex_lock(right); }
    pthread_mutex_unlock(left); pthread_mutex_unlock(right);
    return NULL;
}
int main(void) {
    pthread_t t[N]; int id[N];
    for (int i = 0; i < N; i++) { id[i] = i; pthread_create(&t[i], NULL, dine, &id[i]); }
    for (int i = 0; i < N; i++) pthread_join(t[i], NULL);
    return 0;
}
