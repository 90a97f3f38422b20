// The program starts its logger's thread and then becomes a daemon, and the child goes on to log.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>
static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static int lines;
static void log_line(void) {
    pthread_mutex_lock(&log_lock); // expect: fork-lock
    lines++;
    pthread_mutex_unlock(&log_lock);
}
static void *flusher(void *arg) { for (;;) { log_line(); sleep(1); } }
static void detach(void) {
    pid_t pid = fork();
    if (pid < 0) exit(1);
    if (pid > 0) _exit(0);
    setsid();
}
int main(void) {
    pthread_t t;
#ifdef FIXED
    detach();
    pthread_create(&t, NULL, flusher, NULL);
#else
    pthread_create(&t, NULL, flusher, NULL);
    detach();
#endif
    log_line();
}
