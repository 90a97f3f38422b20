// Only a failed assertion, which ends the process, would take the lock again.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static int messages;

static void log_message(void) {
    pthread_mutex_lock(&log_lock);
    messages++;
    pthread_mutex_unlock(&log_lock);
}

__attribute__((noinline)) _Noreturn void assertion_failed(void) {
    log_message();
    abort();
}

void log_rotate(void) {
    pthread_mutex_lock(&log_lock);
    if (messages < 0)
        assertion_failed();
    messages = 0;
    pthread_mutex_unlock(&log_lock);
}

#ifdef RUN
int main(void) {
    log_rotate();
    return 0;
}
#endif
