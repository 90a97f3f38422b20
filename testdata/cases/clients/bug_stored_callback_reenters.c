// The library keeps the client's handler and later calls it under its lock, and the handler calls the library.
#include <pthread.h>

void bell_listen(void (*handler)(void *), void *context);
void bell_ring(void);
int bell_rings(void);

#ifdef LIBRARY
static pthread_mutex_t bell_lock = PTHREAD_MUTEX_INITIALIZER;
static void (*listener)(void *);
static void *listener_context;
static int rings;

void bell_listen(void (*handler)(void *), void *context) {
    listener = handler;
    listener_context = context;
}

void bell_ring(void) {
    pthread_mutex_lock(&bell_lock);
    rings++;
    if (listener)
        listener(listener_context);
    pthread_mutex_unlock(&bell_lock);
}

int bell_rings(void) {
    pthread_mutex_lock(&bell_lock); // expect: double-lock
    int n = rings;
    pthread_mutex_unlock(&bell_lock);
    return n;
}
#endif

#ifdef CLIENT
static void heard(void *count) {
#ifdef FIXED
    ++*(int *)count;
#else
    *(int *)count = bell_rings(); // expect: double-lock
#endif
}

int main(void) {
    static int count;
    bell_listen(heard, &count);
    bell_ring();
    return count != bell_rings();
}
#endif
