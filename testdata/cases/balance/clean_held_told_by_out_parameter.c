// The function returns nothing, but an out-parameter tells its caller whether it kept the lock.
#include <pthread.h>
#include <stdbool.h>

struct kiln { pthread_mutex_t lock; int hot, pots; };

static void enter_if_cool(struct kiln *k, bool *entered) {
    pthread_mutex_lock(&k->lock);
    if (k->hot) {
        pthread_mutex_unlock(&k->lock);
        *entered = false;
        return;
    }
    *entered = true;
}

void kiln_cool(struct kiln *k) {
    pthread_mutex_lock(&k->lock);
    k->hot = 0;
    pthread_mutex_unlock(&k->lock);
}

void kiln_load(struct kiln *k) {
    bool entered;
    enter_if_cool(k, &entered);
    if (!entered) {
        kiln_cool(k);
        return;
    }
    k->pots++;
    pthread_mutex_unlock(&k->lock);
}

#ifdef RUN
int main(void) {
    struct kiln k = { .hot = 1 };
    kiln_load(&k);
    kiln_load(&k);
    return k.pots != 1;
}
#endif
