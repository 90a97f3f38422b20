// Handlers are installed from a table; that of SIGCHLD walks the jobs under their lock.
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
static pthread_mutex_t jobs_lock = PTHREAD_MUTEX_INITIALIZER;
static int jobs;
static volatile sig_atomic_t quit, reap;
static void on_quit(int s, siginfo_t *i, void *c) { quit = 1; }
static void on_child(int s, siginfo_t *i, void *c) {
#ifdef FIXED
    reap = 1;
#else
    while (waitpid(-1, NULL, WNOHANG) > 0) {
        pthread_mutex_lock(&jobs_lock); // expect: signal-lock
        jobs--;
        pthread_mutex_unlock(&jobs_lock);
    }
#endif
}
static struct { int number; void (*handler)(int, siginfo_t *, void *); } table[] = {{SIGTERM, on_quit}, {SIGINT, on_quit}, {SIGHUP, on_quit}, {SIGCHLD, on_child}, {0}};
int main(void) {
    for (int i = 0; table[i].number; i++) {
        struct sigaction sa;
        memset(&sa, 0, sizeof sa);
        sa.sa_sigaction = table[i].handler, sa.sa_flags = SA_SIGINFO;
        sigaction(table[i].number, &sa, NULL);
    }
    while (!quit) { pthread_mutex_lock(&jobs_lock); jobs++; pthread_mutex_unlock(&jobs_lock); }
}
