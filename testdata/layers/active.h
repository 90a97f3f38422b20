// Asks a function whether the program has threads. That reads the settings of the process, through a pointer.
#include <pthread.h>

struct layer_settings { int log_level; unsigned flags; };
enum { LAYER_THREADS = 4 };

struct layer_settings *layer_settings;

void layer_configure(struct layer_settings *settings) { layer_settings = settings; }
static int layer_has_threads(void) { return (layer_settings->flags & LAYER_THREADS) != 0; }

static int layer_lock(pthread_mutex_t *m) { return layer_has_threads() ? pthread_mutex_lock(m) : 0; }
static int layer_try(pthread_mutex_t *m) { return layer_has_threads() ? pthread_mutex_trylock(m) : 0; }
static int layer_unlock(pthread_mutex_t *m) { return layer_has_threads() ? pthread_mutex_unlock(m) : 0; }

#define pthread_mutex_lock layer_lock
#define pthread_mutex_trylock layer_try
#define pthread_mutex_unlock layer_unlock
