// Of two threads kept in one struct, the one that is joined under the lock never takes it.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct mill { pthread_mutex_t lock; pthread_t grinder, sail; int sacks; };

static void *grind(void *arg) {
    struct mill *m = arg;
    usleep(100000);
    pthread_mutex_lock(&m->lock);
    m->sacks++;
    pthread_mutex_unlock(&m->lock);
    return NULL;
}

static void *turn(void *arg) {
    usleep(150000);
    return arg;
}

struct mill *mill_start(void) {
    struct mill *m = calloc(1, sizeof *m);
    if (!m)
        abort();
    pthread_mutex_init(&m->lock, NULL);
    pthread_create(&m->grinder, NULL, grind, m);
    pthread_create(&m->sail, NULL, turn, m);
    return m;
}

void mill_stop(struct mill *m) {
    pthread_mutex_lock(&m->lock);
    pthread_join(m->sail, NULL);
    pthread_mutex_unlock(&m->lock);
    pthread_join(m->grinder, NULL);
}

#ifdef RUN
int main(void) { mill_stop(mill_start()); }
#endif
