// main never runs the initialiser, so the first plug-in to call table_add runs it under the lock.
#include <pthread.h>

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static int ready, entries;

static void table_init(void) {
    if (ready)
        return;
    ready = 1;
    pthread_mutex_lock(&table_lock); // expect: double-lock
    entries = 1;
    pthread_mutex_unlock(&table_lock);
}

void table_add(void) {
    pthread_mutex_lock(&table_lock); // expect: double-lock
    table_init();
    entries++;
    pthread_mutex_unlock(&table_lock);
}

int main(void) {
#ifdef FIXED
    table_init();
#endif
#ifdef RUN
    table_add();
#endif
    return 0;
}
