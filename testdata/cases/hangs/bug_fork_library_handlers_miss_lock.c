// An allocator's fork handlers take the arena's lock, but not that of the chunks, which the child needs as well.
#include <pthread.h>
#include <stddef.h>
static pthread_mutex_t arena = PTHREAD_MUTEX_INITIALIZER, chunks = PTHREAD_MUTEX_INITIALIZER;
static size_t small, huge;
static void before(void) {
    pthread_mutex_lock(&arena);
#ifdef FIXED
    pthread_mutex_lock(&chunks);
#endif
}
static void after(void) {
#ifdef FIXED
    pthread_mutex_unlock(&chunks);
#endif
    pthread_mutex_unlock(&arena);
}
void heap_init(void) { pthread_atfork(before, after, after); }
void heap_take(size_t n) {
    if (n < 4096) {
        pthread_mutex_lock(&arena);
        small += n;
        pthread_mutex_unlock(&arena);
        return;
    }
    pthread_mutex_lock(&chunks); // expect: fork-lock
    huge += n;
    pthread_mutex_unlock(&chunks);
}
