// Programs that hang, and programs that only look so for a while: one for each value of argv[1].
#define _GNU_SOURCE
#include <dlfcn.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define LOCK pthread_mutex_lock
#define UNLOCK pthread_mutex_unlock

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, again = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
pthread_rwlock_t rw = PTHREAD_RWLOCK_INITIALIZER;
pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
pthread_once_t once = PTHREAD_ONCE_INIT;
pthread_spinlock_t spin;
pthread_barrier_t both;
sem_t event;
int word;

static pthread_t start(void (*body)(void)) {
    pthread_t thread;
    pthread_create(&thread, NULL, (void *(*)(void *))body, NULL);
    return thread;
}

static void meet(void) { pthread_barrier_wait(&both); }
static void dawdle(void) { usleep(700000); }
static void tick(void) { for (;;) usleep(10000); }
static void take_a(void) { LOCK(&a); }
static void b_then_a(void) { LOCK(&b); meet(); LOCK(&a); }

void ring(void) { start(tick); start(b_then_a); LOCK(&a); meet(); LOCK(&b); }
void ring_in_child(void) { LOCK(&checked); if (fork() == 0) ring(); wait(NULL); }
void relock(void) { LOCK(&a); LOCK(&a); }
void respin(void) { pthread_spin_init(&spin, 0); pthread_spin_lock(&spin); pthread_spin_lock(&spin); }
void upgrade(void) { pthread_rwlock_rdlock(&rw); pthread_rwlock_wrlock(&rw); }
void rewrite(void) { pthread_rwlock_wrlock(&rw); pthread_rwlock_wrlock(&rw); pause(); }
void recheck(void) { LOCK(&checked); LOCK(&checked); pause(); }
void leak(void) { pthread_join(start(take_a), NULL); LOCK(&a); }
void join_under_lock(void) { start(tick); LOCK(&a); pthread_join(start(take_a), NULL); }
void wait_under_lock(void) { LOCK(&a); start(take_a); LOCK(&b); pthread_cond_wait(&cond, &b); }
void futex_under_lock(void) { LOCK(&a); start(take_a); syscall(SYS_futex, &word, FUTEX_WAIT, 0, NULL); }
void never_woken(void) { LOCK(&b); pthread_cond_wait(&cond, &b); }
static void call_once_again(void) { pthread_once(&once, call_once_again); }
void once_twice(void) { call_once_again(); }

static void hold_a_long(void) { LOCK(&a); meet(); dawdle(); UNLOCK(&a); }
void slow_holder(void) { start(hold_a_long); meet(); LOCK(&again); LOCK(&again); LOCK(&a); }

static void release_a_late(void) { dawdle(); UNLOCK(&a); }
void mutex_as_event(void) { LOCK(&a); start(release_a_late); LOCK(&a); }

static void slow_once(void) { pthread_once(&once, dawdle); }
void slow_routine(void) { start(slow_once); pthread_join(start(slow_once), NULL); }

static void post(int signal) { sem_post(&event); }
void posted_by_handler(void) {
    signal(SIGALRM, post);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 700000}, NULL);
    LOCK(&a);
    start(take_a);
    sem_wait(&event);
}

void posted_by_process(void) {
    sem_t *shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(shared, 1, 0);
    if (fork() == 0) {
        dawdle();
        sem_post(shared);
        _exit(0);
    }
    sem_wait(shared);
}

static void clean_up_slowly(void *unused) { dawdle(); UNLOCK(&b); }
static void wait_until_cancelled(void) {
    pthread_cleanup_push(clean_up_slowly, NULL);
    never_woken();
    pthread_cleanup_pop(0);
}

void slow_cancellation(void) {
    pthread_t thread = start(wait_until_cancelled);
    pthread_cancel(thread);
    pthread_join(thread, NULL);
}

// Nothing tells this ring from a deadlock, until a third thread breaks it.
static void break_ring(void) { char c; read(0, &c, 1); UNLOCK(&b); }
void broken_ring(void) { start(break_ring); ring(); }

int main(int argc, char **argv) {
    alarm(60);
    pthread_barrier_init(&both, NULL, 2);
    sem_init(&event, 0, 0);
    ((void (*)(void))dlsym(RTLD_DEFAULT, argv[argc > 1]))();
    return 0;
}
