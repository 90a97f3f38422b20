// The mutex is only a handle. The real one is made on the heap, when it is initialised or first used.
#include <pthread.h>
#include <stdlib.h>

typedef struct { pthread_mutex_t *impl; } layer_handle;

static pthread_mutex_t *layer_make(const pthread_mutexattr_t *attributes) {
    pthread_mutex_t *impl = malloc(sizeof *impl);
    if (impl == NULL || pthread_mutex_init(impl, attributes) != 0)
        abort();
    return impl;
}

static pthread_mutex_t *layer_impl(layer_handle *m) {
    pthread_mutex_t *impl = __atomic_load_n(&m->impl, __ATOMIC_ACQUIRE);
    if (__builtin_expect(impl == NULL, 0)) {
        impl = layer_make(NULL);
        if (!__sync_bool_compare_and_swap(&m->impl, NULL, impl))
            free(impl);
        impl = m->impl;
    }
    return impl;
}

static int layer_init(layer_handle *m, const pthread_mutexattr_t *attributes) {
    m->impl = layer_make(attributes);
    return 0;
}

static int layer_destroy(layer_handle *m) {
    free(m->impl);
    return 0;
}

static int layer_lock(layer_handle *m) { return pthread_mutex_lock(layer_impl(m)); }
static int layer_try(layer_handle *m) { return pthread_mutex_trylock(layer_impl(m)); }
static int layer_unlock(layer_handle *m) { return pthread_mutex_unlock(layer_impl(m)); }

#define pthread_mutex_t layer_handle
#define pthread_mutex_init layer_init
#define pthread_mutex_destroy layer_destroy
#define pthread_mutex_lock layer_lock
#define pthread_mutex_trylock layer_try
#define pthread_mutex_unlock layer_unlock
#define pthread_mutex_timedlock(m, t) pthread_mutex_timedlock(layer_impl(m), t)
#define pthread_cond_wait(c, m) pthread_cond_wait(c, layer_impl(m))
#define pthread_cond_timedwait(c, m, t) pthread_cond_timedwait(c, layer_impl(m), t)
#undef PTHREAD_MUTEX_INITIALIZER
#undef PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP
#define PTHREAD_MUTEX_INITIALIZER { 0 }
#define PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP { &(__typeof__(*((layer_handle *)0)->impl)){ .__data.__kind = PTHREAD_MUTEX_RECURSIVE } }
