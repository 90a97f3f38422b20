// Each thread counts how deep it is, in helpers of their own, and only the outermost call takes the lock.
#include <pthread.h>

static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local int depth;

static void deeper(void) { depth++; }
static void shallower(void) { depth--; }

static void enter(void) {
    if (depth == 0) pthread_mutex_lock(&mu);
    deeper();
}

static void leave(void) {
    shallower();
    if (depth == 0) pthread_mutex_unlock(&mu);
}

void inner(void) {
    enter();
    leave();
}

void outer(void) {
    enter();
    inner();
    leave();
}
