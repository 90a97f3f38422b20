// The look-up is in another library; the release finds the object that the acquisition did.
#include <pthread.h>
struct seat { int taken; pthread_mutex_t mu; };
struct seat *seat_find(int number);

static int seat_lock(int number) {
    struct seat *s = seat_find(number);
    if (!s)
        return -1;
    pthread_mutex_lock(&s->mu);
    return 0;
}

static void seat_unlock(int number) {
    struct seat *s = seat_find(number);
    if (s)
        pthread_mutex_unlock(&s->mu);
}

int seat_take(int number) {
    if (seat_lock(number) != 0)
        return -1;
    seat_find(number)->taken = 1;
    seat_unlock(number);
    return 0;
}
