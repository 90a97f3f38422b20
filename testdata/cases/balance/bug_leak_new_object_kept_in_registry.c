// A helper puts a new object in a table and returns with its lock; its caller skips the release on an error.
#include <pthread.h>
#include <stdlib.h>

struct berth { int ship; pthread_mutex_t mu; };
struct { int count; struct berth *newest; } port;
int clear_customs(int ship);

static void add_berth(int ship) {
    struct berth *b = calloc(1, sizeof *b);
    if (!b)
        abort();
    pthread_mutex_init(&b->mu, NULL);
    pthread_mutex_lock(&b->mu); // expect: lock-leak
    b->ship = ship;
    port.newest = b;
}

int dock(int ship) {
    add_berth(ship);
    if (clear_customs(ship) != 0) {
#ifdef FIXED
        pthread_mutex_unlock(&port.newest->mu);
#endif
        return -1; // expect: lock-leak
    }
    pthread_mutex_unlock(&port.newest->mu);
    return 0;
}
