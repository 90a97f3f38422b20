// One home-made semaphore type serves as a lock and as a signal. The clerk awaits a report under the lock, which the worker needs first.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct tokens_sem { pthread_mutex_t mu; pthread_cond_t more; int left; };
struct job { int done; struct tokens_sem *reported; };

static void tokens_init(struct tokens_sem *t, int count) {
    t->left = count;
    pthread_mutex_init(&t->mu, NULL);
    pthread_cond_init(&t->more, NULL);
}

static struct tokens_sem *tokens_new(int count) {
    struct tokens_sem *t = malloc(sizeof *t);
    if (!t)
        abort();
    tokens_init(t, count);
    return t;
}

__attribute__((noinline)) static void down(struct tokens_sem *t) {
    pthread_mutex_lock(&t->mu);
    while (!t->left)
        pthread_cond_wait(&t->more, &t->mu);
    t->left--;
    pthread_mutex_unlock(&t->mu);
}

__attribute__((noinline)) static void up(struct tokens_sem *t) {
    pthread_mutex_lock(&t->mu);
    t->left++;
    pthread_cond_signal(&t->more);
    pthread_mutex_unlock(&t->mu);
}

static struct tokens_sem *books;

static void *worker(void *arg) {
    struct job *j = arg;
    usleep(100000);
    down(books);
    j->done++;
    up(books);
    up(j->reported);
    return NULL;
}

static void collect(struct job *j) {
#ifdef FIXED
    down(j->reported);
    down(books);
#else
    down(books);
    down(j->reported); // expect: wait-cycle
#endif
    j->done--;
    up(books);
}

int main(void) {
    pthread_t t;
    struct job *j = calloc(1, sizeof *j);
    if (!j)
        return 1;
    books = tokens_new(1);
    j->reported = tokens_new(0);
    pthread_create(&t, NULL, worker, j);
    collect(j);
    return pthread_join(t, NULL);
}
