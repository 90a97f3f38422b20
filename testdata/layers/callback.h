// One callback, which the application may install, takes, tries or releases as its mode says.
#include <pthread.h>

enum { LAYER_LOCK = 1, LAYER_UNLOCK = 2, LAYER_TRY = 4 };

static int (*layer_callback)(int mode, void *, const char *file, int line);

static int layer_posix(int mode, void *m, const char *file, int line) {
    if (mode & LAYER_UNLOCK)
        return pthread_mutex_unlock(m);
    return mode & LAYER_TRY ? pthread_mutex_trylock(m) : pthread_mutex_lock(m);
}

void layer_use_threads(void) { layer_callback = layer_posix; }

static int layer_call(int mode, void *m, const char *file, int line) {
    if (layer_callback != NULL)
        return layer_callback(mode, m, file, line);
    return 0;
}

#define pthread_mutex_lock(m) layer_call(LAYER_LOCK, m, __FILE__, __LINE__)
#define pthread_mutex_trylock(m) layer_call(LAYER_LOCK | LAYER_TRY, m, __FILE__, __LINE__)
#define pthread_mutex_unlock(m) layer_call(LAYER_UNLOCK, m, __FILE__, __LINE__)
