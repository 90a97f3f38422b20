// Each thread waits on one semaphore and posts the other, which passes a turn and holds no lock.
#define _DEFAULT_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>

static sem_t may_fill, may_show;
static pthread_mutex_t frame_mu = PTHREAD_MUTEX_INITIALIZER;
static int frame, shown;

static void down(sem_t *s) {
    while (sem_wait(s) == -1 && errno == EINTR)
        ;
}

static void *decoder(void *arg) {
    for (int i = 1; i <= 5; i++) {
        down(&may_fill);
        pthread_mutex_lock(&frame_mu);
        frame = i;
        pthread_mutex_unlock(&frame_mu);
        sem_post(&may_show);
    }
    return arg;
}

int main(void) {
    pthread_t t;
    sem_init(&may_fill, 0, 1);
    sem_init(&may_show, 0, 0);
    pthread_create(&t, NULL, decoder, NULL);
    for (int i = 0; i < 5; i++) {
        down(&may_show);
        pthread_mutex_lock(&frame_mu);
        shown += frame;
        pthread_mutex_unlock(&frame_mu);
        sem_post(&may_fill);
    }
    pthread_join(t, NULL);
    return shown != 15;
}
