// The library locks and unlocks through one installed hook, whose mode argument says which it is to do.
#include <pthread.h>
#include <stddef.h>

enum { HOOK_LOCK = 1, HOOK_UNLOCK = 2 };
enum { LK_SESSION, LK_RANDOM, LK_COUNT };

static void (*locking_hook)(int mode, int which);
static pthread_mutex_t locks[LK_COUNT] = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };
static unsigned seed = 1, session;

static void with_pthreads(int mode, int which) {
    if (mode & HOOK_LOCK)
        pthread_mutex_lock(&locks[which]);
    else
        pthread_mutex_unlock(&locks[which]);
}

static unsigned next_random(void) {
    locking_hook(HOOK_LOCK, LK_RANDOM);
    unsigned v = seed = seed * 69069 + 1;
    locking_hook(HOOK_UNLOCK, LK_RANDOM);
    return v;
}

static void *handshake(void *arg) {
    locking_hook(HOOK_LOCK, LK_SESSION);
    session ^= next_random();
    locking_hook(HOOK_UNLOCK, LK_SESSION);
    return arg;
}

int main(void) {
    pthread_t t;
    locking_hook = with_pthreads;
    pthread_create(&t, NULL, handshake, NULL);
    next_random();
    handshake(NULL);
    return pthread_join(t, NULL);
}
