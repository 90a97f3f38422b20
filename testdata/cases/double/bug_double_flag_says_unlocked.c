// The helper locks unless a flag says that its caller did, and one caller that holds the lock passes the wrong flag.
#include <pthread.h>

enum { QUIET = 1, ALREADY_LOCKED = 4 };

struct larder { pthread_mutex_t lock; int jars, notes; };

static void take_jar(struct larder *l, unsigned flags) {
    if (!(flags & ALREADY_LOCKED))
        pthread_mutex_lock(&l->lock); // expect: double-lock
    l->jars--;
    if (!(flags & QUIET))
        l->notes++;
    if (!(flags & ALREADY_LOCKED))
        pthread_mutex_unlock(&l->lock);
}

void larder_take(struct larder *l) { take_jar(l, 0); }

void larder_discard_spare(struct larder *l) {
    pthread_mutex_lock(&l->lock);
    if (l->jars > 3)
#ifdef FIXED
        take_jar(l, QUIET | ALREADY_LOCKED);
#else
        take_jar(l, QUIET);
#endif
    pthread_mutex_unlock(&l->lock);
}

#ifdef RUN
int main(void) {
    struct larder l = { .jars = 9 };
    larder_take(&l);
    larder_discard_spare(&l);
    return l.jars != 7;
}
#endif
