// The monitor is joined only when the last port goes, so it still runs when main takes the locks the other way.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t ports = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t changes = PTHREAD_MUTEX_INITIALIZER;
static pthread_t monitor;
int port_count = 2, is_gone, is_watched = 1, is_stale = 1;

static void dwell(void) {
#ifdef RUN
    usleep(100000);
#endif
}

static void *watch(void *arg) {
    pthread_mutex_lock(&ports);
    dwell();
    pthread_mutex_lock(&changes); // expect: lock-order
    pthread_mutex_unlock(&changes);
    pthread_mutex_unlock(&ports);
    return arg;
}

__attribute__((noinline)) static void unwatch(void) {
    if (--port_count == 0)
        pthread_join(monitor, 0);
}

__attribute__((noinline)) static void remove_port(void) {
    if (is_watched)
        unwatch();
    is_watched = 0;
}

__attribute__((noinline)) static void update_port(void) {
    if (is_gone)
        remove_port();
    is_gone = 1;
}

__attribute__((noinline)) static void refresh(void) {
    if (is_stale)
        update_port();
    is_stale = 0;
}

__attribute__((noinline)) static void start(void) { pthread_create(&monitor, 0, watch, 0); }

void configure(int count, int gone, int watched, int stale) {
    port_count = count, is_gone = gone, is_watched = watched, is_stale = stale;
}

int main(int argc, char **argv) {
    if (argc > 4)
        configure(argv[1][0], argv[2][0], argv[3][0], argv[4][0]);
    start();
    refresh();
#ifdef FIXED
    pthread_mutex_lock(&ports);
    pthread_mutex_lock(&changes);
#else
    pthread_mutex_lock(&changes);
    dwell();
    pthread_mutex_lock(&ports); // expect: lock-order
#endif
    pthread_mutex_unlock(&ports);
    pthread_mutex_unlock(&changes);
    return 0;
}
