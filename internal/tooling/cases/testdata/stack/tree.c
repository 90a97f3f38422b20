// The middle library, with a recursive lock and a defect of its own that is none of its clients' business.
#define _GNU_SOURCE
#include <pthread.h>

void pages_on_evict(void (*hook)(void));
int pages_pin(void);
void pages_unpin(void);
void pages_evict(void);

static pthread_mutex_t tree_lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_mutex_t stats_lock = PTHREAD_MUTEX_INITIALIZER;

void tree_watch(void (*hook)(void)) { pages_on_evict(hook); }
void tree_enter(void) { pthread_mutex_lock(&tree_lock); }
void tree_leave(void) { pthread_mutex_unlock(&tree_lock); }
int tree_open(void) { return pages_pin() == 0; }
void tree_close(void) { pages_unpin(); }
void tree_shrink(void) { pages_evict(); }

void tree_stats(void) {
    pthread_mutex_lock(&stats_lock);
    pthread_mutex_lock(&stats_lock);
    pthread_mutex_unlock(&stats_lock);
    pthread_mutex_unlock(&stats_lock);
}
