// The client calls only the top library, and both of its defects end in the bottom one.
#include <pthread.h>

void table_watch(void (*hook)(void));
int table_begin(void);
void table_commit(void);
void table_vacuum(void);
void table_exclusively(void (*action)(void));

static pthread_mutex_t cache_lock = PTHREAD_MUTEX_INITIALIZER;

static void forget(void) {
    pthread_mutex_lock(&cache_lock);
    pthread_mutex_unlock(&cache_lock);
}

static void nothing(void) {}
static void nested(void) { table_exclusively(nothing); }

void app_start(void) {
    table_watch(forget);
    table_exclusively(nested);
    table_vacuum();
}

void app_refresh(void) {
#ifndef FIXED
    pthread_mutex_lock(&cache_lock);
#endif
    if (table_begin() == 0)
        table_commit();
#ifndef FIXED
    pthread_mutex_unlock(&cache_lock);
#endif
}

void app_compact(void) {
    if (table_begin() != 0) {
        table_vacuum();
        return;
    }
#ifndef FIXED
    table_vacuum();
#endif
    table_commit();
}
