// A binary semaphore behind a void handle is only tried while the rwlock is written, so the reverse nesting cannot block.
#define _GNU_SOURCE
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <unistd.h>

struct radio { sem_t bus; pthread_rwlock_t presets; int freq; };
static struct radio radio;

static void bus_take(void *h) {
    while (sem_wait(&((struct radio *)h)->bus) != 0) continue;
}

static void bus_drop(void *h) { sem_post(&((struct radio *)h)->bus); }

void radio_init(void) {
    sem_init(&radio.bus, 0, 1);
    pthread_rwlock_init(&radio.presets, NULL);
}

void radio_tune(void) {
    bus_take(&radio);
    usleep(100000);
    pthread_rwlock_rdlock(&radio.presets);
    radio.freq++;
    pthread_rwlock_unlock(&radio.presets);
    bus_drop(&radio);
}

void radio_store(void) {
    pthread_rwlock_wrlock(&radio.presets);
    usleep(100000);
    if (sem_trywait(&radio.bus) != 0) {
        pthread_rwlock_unlock(&radio.presets);
        return;
    }
    radio.freq = 0;
    bus_drop(&radio);
    pthread_rwlock_unlock(&radio.presets);
}

#ifdef RUN
static void *other(void *arg) {
    radio_store();
    return arg;
}

int main(void) {
    pthread_t t;
    radio_init();
    pthread_create(&t, NULL, other, NULL);
    radio_tune();
    pthread_join(t, NULL);
    return 0;
}
#endif
