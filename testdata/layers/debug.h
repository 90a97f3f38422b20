// Puts a type of its own in the place of the mutex, with the holder and where it was taken, and aborts on errors.
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    pthread_mutex_t real;
    const char *file;
    int line, depth;
    unsigned long waits;
    pthread_t holder;
} layer_checked;

static void layer_fail(const char *what, int error, const char *file, int line) {
    fprintf(stderr, "%s:%d: %s failed with %d\n", file, line, what, error);
    abort();
}

static void layer_note(layer_checked *m, const char *file, int line) {
    if (m->depth++ == 0) {
        m->file = file;
        m->line = line;
        m->holder = pthread_self();
    }
}

static int layer_lock(layer_checked *m, const char *file, int line) {
    int error = pthread_mutex_trylock(&m->real);
    if (error == EBUSY) {
        error = pthread_mutex_lock(&m->real);
        m->waits++;
    }
    if (error)
        layer_fail("lock", error, file, line);
    layer_note(m, file, line);
    return 0;
}

static int layer_try(layer_checked *m, const char *file, int line) {
    switch (pthread_mutex_trylock(&m->real)) {
    case 0:
        layer_note(m, file, line);
        return 0;
    case EBUSY:
        return EBUSY;
    default:
        layer_fail("try", 0, file, line);
        return EINVAL;
    }
}

static int layer_unlock(layer_checked *m, const char *file, int line) {
    if (m->depth <= 0 || !pthread_equal(m->holder, pthread_self()))
        layer_fail("unlock", EPERM, file, line);
    if (--m->depth == 0)
        m->file = NULL;
    return pthread_mutex_unlock(&m->real);
}

static int layer_wait(pthread_cond_t *c, layer_checked *m, const char *file, int line) {
    m->depth--;
    int error = pthread_cond_wait(c, &m->real);
    layer_note(m, file, line);
    return error;
}

static int layer_init(layer_checked *m, const pthread_mutexattr_t *attributes) {
    m->depth = 0;
    return pthread_mutex_init(&m->real, attributes);
}

#define pthread_mutex_t layer_checked
#define pthread_mutex_init layer_init
#define pthread_mutex_destroy(m) pthread_mutex_destroy(&(m)->real)
#define pthread_mutex_timedlock(m, t) pthread_mutex_timedlock(&(m)->real, t)
#define pthread_cond_timedwait(c, m, t) pthread_cond_timedwait(c, &(m)->real, t)
#define pthread_mutex_lock(m) layer_lock(m, __FILE__, __LINE__)
#define pthread_mutex_trylock(m) layer_try(m, __FILE__, __LINE__)
#define pthread_mutex_unlock(m) layer_unlock(m, __FILE__, __LINE__)
#define pthread_cond_wait(c, m) layer_wait(c, m, __FILE__, __LINE__)
#undef PTHREAD_MUTEX_INITIALIZER
#undef PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP
#define PTHREAD_MUTEX_INITIALIZER { .depth = 0 }
#define PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP { .real.__data.__kind = PTHREAD_MUTEX_RECURSIVE }
