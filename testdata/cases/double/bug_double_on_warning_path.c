// A failed check logs a warning under the lock of the log, and goes on.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static int messages;
int log_limit = 8;

static void log_message(void) {
    pthread_mutex_lock(&log_lock); // expect: double-lock
    messages++;
    pthread_mutex_unlock(&log_lock);
}

__attribute__((noinline)) void check_failed(int fatal) {
    log_message();
    if (fatal)
        abort();
}

void log_rotate(int keep) {
    pthread_mutex_lock(&log_lock); // expect: double-lock
    int bad = keep > log_limit;
#ifndef FIXED
    if (bad)
        check_failed(0);
#endif
    messages = keep;
    pthread_mutex_unlock(&log_lock);
#ifdef FIXED
    if (bad)
        check_failed(0);
#endif
}

#ifdef RUN
int main(void) {
    log_rotate(9);
    return 0;
}
#endif
