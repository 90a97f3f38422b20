// The REQUIRE macro jumps to a label that lies after the unlock, so one refusal keeps the lock.
#include <pthread.h>

#define REQUIRE(ok, label) do { if (!(ok)) { status = -1; goto label; } } while (0)

struct locker { pthread_mutex_t lock; int code, open; };

int locker_open(struct locker *l, int code) {
    int status = 0;
    REQUIRE(code > 0, done);
    pthread_mutex_lock(&l->lock); // expect: lock-leak
    REQUIRE(!l->open, unlock);
#ifdef FIXED
    REQUIRE(l->code == code, unlock);
#else
    REQUIRE(l->code == code, done);
#endif
    l->open = 1;
unlock:
    pthread_mutex_unlock(&l->lock);
done:
    return status;
}

#ifdef RUN
int main(void) {
    struct locker l = { PTHREAD_MUTEX_INITIALIZER, 42, 0 };
    locker_open(&l, 41);
    return locker_open(&l, 42);
}
#endif
