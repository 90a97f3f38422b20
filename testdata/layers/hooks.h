// Tells a profiler, through hooks that may be unset, before and after each wait. The real functions are found at start-up.
#include <pthread.h>
#include <time.h>

struct layer_hooks { void (*before)(void *), (*after)(void *, long waited), (*released)(void *); } layer_hooks;
static int (*layer_real_lock)(pthread_mutex_t *), (*layer_real_try)(pthread_mutex_t *), (*layer_real_unlock)(pthread_mutex_t *);
static pthread_once_t layer_once = PTHREAD_ONCE_INIT;

static void layer_start(void) {
    layer_real_lock = pthread_mutex_lock;
    layer_real_try = pthread_mutex_trylock;
    layer_real_unlock = pthread_mutex_unlock;
}

static int layer_lock(pthread_mutex_t *m) {
    pthread_once(&layer_once, layer_start);
    if (!layer_hooks.before)
        return layer_real_lock(m);
    long begun = clock();
    layer_hooks.before(m);
    int error = layer_real_lock(m);
    if (error == 0 && layer_hooks.after)
        layer_hooks.after(m, clock() - begun);
    return error;
}

static int layer_try(pthread_mutex_t *m) {
    pthread_once(&layer_once, layer_start);
    int error = layer_real_try(m);
    if (error == 0 && layer_hooks.after)
        layer_hooks.after(m, 0);
    return error;
}

static int layer_unlock(pthread_mutex_t *m) {
    if (layer_hooks.released)
        layer_hooks.released(m);
    return layer_real_unlock(m);
}

#define pthread_mutex_lock layer_lock
#define pthread_mutex_trylock layer_try
#define pthread_mutex_unlock layer_unlock
