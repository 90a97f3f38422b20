// A library's child handler takes the pool's lock to reset it, and no prepare handler holds that lock over the fork.
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>
static pthread_mutex_t pool_lock = PTHREAD_MUTEX_INITIALIZER;
static int connections;
#ifdef FIXED
static void before(void) { pthread_mutex_lock(&pool_lock); }
static void in_parent(void) { pthread_mutex_unlock(&pool_lock); }
static void in_child(void) { connections = 0; pthread_mutex_unlock(&pool_lock); }
#else
#define before NULL
#define in_parent NULL
static void in_child(void) {
    pthread_mutex_lock(&pool_lock); // expect: fork-lock
    connections = 0;
    pthread_mutex_unlock(&pool_lock);
}
#endif
static void *connect_all(void *arg) { for (;;) { pthread_mutex_lock(&pool_lock); connections++; pthread_mutex_unlock(&pool_lock); } }
int main(void) {
    pthread_t t;
    pthread_atfork(before, in_parent, in_child);
    pthread_create(&t, NULL, connect_all, NULL);
    if (fork() == 0)
        _exit(0);
    wait(NULL);
}
