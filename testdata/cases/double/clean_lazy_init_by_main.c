// main runs the initialiser, so a plug-in that calls table_add later finds it done.
#include <pthread.h>

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static int ready, entries;

static void table_init(void) {
    if (ready)
        return;
    ready = 1;
    pthread_mutex_lock(&table_lock);
    entries = 1;
    pthread_mutex_unlock(&table_lock);
}

void table_add(void) {
    pthread_mutex_lock(&table_lock);
    table_init();
    entries++;
    pthread_mutex_unlock(&table_lock);
}

int main(void) {
    table_init();
#ifdef RUN
    table_add();
#endif
    return 0;
}
