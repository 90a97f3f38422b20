// A helper is forked under the lock that the prepare handler takes.
#include <pthread.h>
#include <unistd.h>
static pthread_mutex_t state = PTHREAD_MUTEX_INITIALIZER;
static int helpers;
static void before(void) { pthread_mutex_lock(&state); } // expect: double-lock
static void after(void) { pthread_mutex_unlock(&state); }
static void start_helper(void) {
    pthread_mutex_lock(&state);
    helpers++;
#ifdef FIXED
    pthread_mutex_unlock(&state);
#endif
    if (fork() == 0)
        _exit(0);
#ifndef FIXED
    pthread_mutex_unlock(&state);
#endif
}
int main(void) { pthread_atfork(before, after, after); start_helper(); }
