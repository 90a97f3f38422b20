// The library's checkout returns with its lock held, and one of the client's two refusals never checks back in.
#include <pthread.h>
#include <stddef.h>

int *shed_checkout(void);
void shed_checkin(void);

#ifdef LIBRARY
static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
static int spades = 2;
int shed_closed;

int *shed_checkout(void) {
    pthread_mutex_lock(&mu);
    if (!shed_closed)
        return &spades;
    pthread_mutex_unlock(&mu);
    return NULL;
}

void shed_checkin(void) { pthread_mutex_unlock(&mu); }
#endif

#ifdef CLIENT
int borrow(int count) {
    int *spades = shed_checkout(); // expect: lock-leak
    if (!spades)
        return -1;
    if (*spades < count) {
#ifdef FIXED
        shed_checkin();
#endif
        return -1;
    }
    *spades -= count;
    shed_checkin();
    return 0;
}

#ifdef RUN
int main(void) {
    borrow(5);
    return borrow(1);
}
#endif
#endif
