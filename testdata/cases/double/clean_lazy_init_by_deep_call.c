// The initialiser takes the lock on its first call only, which an earlier, deep call has made.
#include <pthread.h>

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static int ready, entries;

__attribute__((noinline)) static void table_init(void) {
    if (ready)
        return;
    ready = 1;
    pthread_mutex_lock(&table_lock);
    entries = 1;
    pthread_mutex_unlock(&table_lock);
}

int default_count(void); // at least 1

__attribute__((noinline)) static void load_defaults(void) {
    for (int i = default_count(); i > 0; i--)
        table_init();
}
__attribute__((noinline)) static void load_profile(void) { load_defaults(); }
__attribute__((noinline)) static void load_settings(void) { load_profile(); }

void table_add(void) {
    load_settings();
    pthread_mutex_lock(&table_lock);
    table_init();
    entries++;
    pthread_mutex_unlock(&table_lock);
}

#ifdef RUN
int default_count(void) { return 2; }

int main(void) {
    table_add();
    return 0;
}
#endif
