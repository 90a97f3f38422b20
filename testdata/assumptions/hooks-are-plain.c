// The client defines a function that the library declares nothrow, and calls under its lock.
#include <pthread.h>

void queue_push(void);
void on_full(void) __attribute__((nothrow));

#ifdef LIBRARY
static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;

void queue_push(void) {
    pthread_mutex_lock(&queue_lock); // expect: double-lock
    on_full();
    pthread_mutex_unlock(&queue_lock);
}
#else
void on_full(void) { queue_push(); }

int main(void) { queue_push(); }
#endif
