// The first reader takes the room and the last one gives it back.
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

static pthread_mutex_t count_mu = PTHREAD_MUTEX_INITIALIZER;
static sem_t room;
static int readers, text;
static void *reader(void *p) {
    pthread_mutex_lock(&count_mu); if (++readers == 1) sem_wait(&room); pthread_mutex_unlock(&count_mu);
    long seen = text;
    pthread_mutex_lock(&count_mu); if (--readers == 0) sem_post(&room); pthread_mutex_unlock(&count_mu);
    return (void *)seen;
}
static void *writer(void *p) { sem_wait(&room); text++; sem_post(&room); return p; }
int main(void) {
    pthread_t t[3];
    sem_init(&room, 0, 1);
    for (int i = 0; i < 3; i++) pthread_create(&t[i], NULL, i ? reader : writer, NULL);
    for (int i = 0; i < 3; i++) pthread_join(t[i], NULL);
    return 0;
}
