// Answers true or false, leaves the cause in a variable of the thread, and goes on after an interruption.
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>

static bool layer_answer(int error) {
    if (error != 0)
        errno = error;
    return error == 0;
}

static bool layer_lock(pthread_mutex_t *m) {
    int error;
    do
        error = pthread_mutex_lock(m);
    while (error == EINTR || error == EAGAIN);
    return layer_answer(error);
}

static void layer_try(pthread_mutex_t *m, bool *won) { *won = layer_answer(pthread_mutex_trylock(m)); }
static bool layer_unlock(pthread_mutex_t *m) { return layer_answer(pthread_mutex_unlock(m)); }

#define pthread_mutex_lock(m) (layer_lock(m) ? 0 : errno)
#define pthread_mutex_trylock(m) ({ bool won_; layer_try(m, &won_); won_ ? 0 : errno; })
#define pthread_mutex_unlock(m) (layer_unlock(m) ? 0 : errno)
