// The stored hook's loop passes NOWAIT to the status wrapper, so under the valve lock it only tries the meter lock.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { WAIT, NOWAIT };
static pthread_mutex_t valve_mu = PTHREAD_MUTEX_INITIALIZER, meter_mu = PTHREAD_MUTEX_INITIALIZER;
static struct { int (*fn)(int); int rounds; } hook;
static int litres;

static int meter_enter(int how) {
    if (how == NOWAIT)
        return pthread_mutex_trylock(&meter_mu) ? -EBUSY : 0;
    return -pthread_mutex_lock(&meter_mu);
}

static int sample(int rounds) {
    for (int i = 0; i < rounds; i++) {
        if (meter_enter(NOWAIT) < 0) continue;
        litres++;
        pthread_mutex_unlock(&meter_mu);
    }
    return 0;
}

void valve_setup(int rounds) { hook.fn = sample; hook.rounds = rounds; }

void valve_open(void) {
    pthread_mutex_lock(&valve_mu);
    usleep(100000);
    if (hook.fn) hook.fn(hook.rounds);
    pthread_mutex_unlock(&valve_mu);
}

void calibrate(void) {
    if (meter_enter(WAIT)) return;
    usleep(100000);
    pthread_mutex_lock(&valve_mu);
    litres = 0;
    pthread_mutex_unlock(&valve_mu);
    pthread_mutex_unlock(&meter_mu);
}

#ifdef RUN
static void *other(void *arg) {
    calibrate();
    return arg;
}

int main(void) {
    pthread_t t;
    valve_setup(2);
    pthread_create(&t, NULL, other, NULL);
    valve_open();
    pthread_join(t, NULL);
    return 0;
}
#endif
