// The deep call that would have run the initialiser comes after its use under the lock.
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

static void load_defaults(void) { table_init(); }
static void load_profile(void) { load_defaults(); }
static void load_settings(void) { load_profile(); }

void table_add(void) {
#ifdef FIXED
    load_settings();
#endif
    pthread_mutex_lock(&table_lock); // expect: double-lock
    table_init();
    entries++;
    pthread_mutex_unlock(&table_lock);
    load_settings();
}

#ifdef RUN
int main(void) {
    table_add();
    return 0;
}
#endif
