// Ways to use locks, one for each value of argv[1].
#define _GNU_SOURCE
#include <alloca.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <threads.h>
#include <unistd.h>

#define SCENE __attribute__((noinline)) void
#define LOCK pthread_mutex_lock
#define UNLOCK pthread_mutex_unlock

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER, c = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t again = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
pthread_rwlock_t rw = PTHREAD_RWLOCK_INITIALIZER;
pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
pthread_spinlock_t spin;
pthread_barrier_t barrier;
mtx_t c11;
const struct timespec past;
char **arguments;
volatile int rounds = 1000, one = 1;

static inline __attribute__((always_inline)) void take(pthread_mutex_t *lock) { LOCK(lock); }

SCENE nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    LOCK(outer);
    take(inner);
    UNLOCK(inner);
    UNLOCK(outer);
}

static void *nest_often(void *unused) {
    for (int i = 0; i < rounds; i++) nest(&a, &b);
    return unused;
}

SCENE threads(void) {
    pthread_t all[100];
    for (int i = 0; i < 100; i++) pthread_create(&all[i], NULL, nest_often, NULL);
    for (int i = 0; i < 100; i++) pthread_join(all[i], NULL);
}

// These reach the lock with the same stack pointer and the same innermost frames.
SCENE left(void) { nest(&a, &b); one = 1; }
SCENE right(void) { nest(&a, &c); one = 1; }
SCENE padded(int size) {
    volatile char *pad = alloca(size);
    nest(&b, &c);
    pad[0] = 0;
}

SCENE callers(void) {
    for (int i = 0; i < rounds; i++) {
        left();
        right();
        padded(16 + i);
    }
}

SCENE modes(void) {
    pthread_spin_init(&spin, 0);
    mtx_init(&c11, mtx_plain);
    LOCK(&a);
    if (pthread_mutex_trylock(&b) == 0) UNLOCK(&b);
    if (pthread_mutex_trylock(&a) == 0) abort();
    if (pthread_mutex_timedlock(&c, &past) == 0) UNLOCK(&c);
    pthread_rwlock_rdlock(&rw);
    pthread_rwlock_unlock(&rw);
    pthread_rwlock_wrlock(&rw);
    pthread_rwlock_unlock(&rw);
    pthread_spin_lock(&spin);
    pthread_spin_unlock(&spin);
    mtx_lock(&c11);
    mtx_unlock(&c11);
    UNLOCK(&a);
}

SCENE waits(void) {
    LOCK(&a);
    LOCK(&b);
    if (pthread_cond_timedwait(&cond, &a, &past) != ETIMEDOUT) abort();
    UNLOCK(&b);
    LOCK(&c);
}

SCENE retakes(void) {
    LOCK(&again);
    LOCK(&a);
    LOCK(&again);
    UNLOCK(&a);
    UNLOCK(&again);
    LOCK(&b);
}

SCENE hand_over_hand(void) {
    LOCK(&a);
    LOCK(&b);
    UNLOCK(&a);
    LOCK(&c);
}

static void *release(void *lock) { UNLOCK(lock); return NULL; }

SCENE released_elsewhere(void) {
    pthread_t other;
    LOCK(&a);
    pthread_create(&other, NULL, release, &a);
    pthread_join(other, NULL);
    nest(&b, &c);
}

SCENE reuse(void) {
    for (int i = 0; i < rounds; i++) {
        pthread_mutex_t *lock = malloc(sizeof *lock);
        pthread_mutex_init(lock, NULL);
        nest(&a, lock);
        LOCK(lock); // the next one lies at this address, and is not held
        free(lock);
    }
}

SCENE forks(void) {
    LOCK(&a);
    for (int i = 0; i < rounds / 100; i++) {
        if (fork() == 0) {
            LOCK(&b);
            _exit(0);
        }
        wait(NULL);
    }
    LOCK(&c);
}

SCENE execs(void) {
    nest(&c, &a);
    for (int fd = 3; fd < 100; fd++) close(fd);
    nest(&c, &b);
    execl("/proc/self/exe", "scenes", "left", NULL);
}

static void run_plugins(int flags) {
    for (char **path = arguments; *path; path++) {
        void *plugin = dlopen(*path, flags);
        LOCK(&a);
        ((void (*)(void))dlsym(plugin, "run"))();
        UNLOCK(&a);
        dlclose(plugin);
    }
}

SCENE plugins(void) { run_plugins(RTLD_NOW); }
SCENE deep_plugins(void) { run_plugins(RTLD_LAZY | RTLD_DEEPBIND); }

static void handler(int signal) { nest(&a, &b); one = signal; }
SCENE signalled(void) { signal(SIGUSR1, handler); raise(SIGUSR1); }

static void *backwards(void *unused) {
    LOCK(&b);
    pthread_barrier_wait(&barrier);
    LOCK(&a);
    return unused;
}

SCENE hangs(void) {
    pthread_t other;
    alarm(60);
    printf("%d\n", getpid());
    fflush(stdout);
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_create(&other, NULL, backwards, NULL);
    LOCK(&a);
    pthread_barrier_wait(&barrier);
    LOCK(&b);
}

SCENE killed(void) { nest(&a, &b); raise(SIGKILL); }
SCENE aborts(void) { nest(&a, &b); abort(); }

SCENE hoards(void) {
    for (int i = 0; i < rounds; i++) LOCK(calloc(1, sizeof a));
}

SCENE talks(void) {
    errno = EILSEQ;
    nest(&a, &b);
    if (errno != EILSEQ) abort();
    printf("out %c %s\n", getchar(), arguments[0]);
    fputs("err\n", stderr);
    exit(7);
}

int main(int argc, char **argv) {
    arguments = argv + 2;
    ((void (*)(void))dlsym(RTLD_DEFAULT, argv[argc > 1]))();
    return 0;
}
