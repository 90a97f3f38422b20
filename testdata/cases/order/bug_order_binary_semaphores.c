// Two semaphores that serve as locks are taken in both orders.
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

static sem_t printer, scanner;
static int pages;
static void *copy(void *arg) {
    sem_wait(&scanner);
    usleep(200000);
    sem_wait(&printer); // expect: lock-order|wait-cycle
    pages++;
    sem_post(&printer); sem_post(&scanner);
    return arg;
}
int main(void) {
    pthread_t t;
    sem_init(&printer, 0, 1); sem_init(&scanner, 0, 1);
    pthread_create(&t, NULL, copy, NULL);
#ifdef FIXED
    sem_wait(&scanner); sem_wait(&printer);
#else
    sem_wait(&printer);
    usleep(200000);
    sem_wait(&scanner); // expect: lock-order|wait-cycle
#endif
    pages--;
    sem_post(&scanner); sem_post(&printer);
    return pthread_join(t, NULL);
}
