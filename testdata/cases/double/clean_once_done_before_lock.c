// The once routine takes the lock and is called again under it, but by then it has already run on this path.
#include <pthread.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t atlas_lock = PTHREAD_MUTEX_INITIALIZER;
static int maps;

static void load(void) {
    pthread_mutex_lock(&atlas_lock);
    maps = 12;
    pthread_mutex_unlock(&atlas_lock);
}

static int count_locked(void) {
    pthread_once(&once, load);
    return maps;
}

int atlas_add(void) {
    pthread_once(&once, load);
    pthread_mutex_lock(&atlas_lock);
    int n = maps = count_locked() + 1;
    pthread_mutex_unlock(&atlas_lock);
    return n;
}

#ifdef RUN
int main(void) { return atlas_add() != 13; }
#endif
