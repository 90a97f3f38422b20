// The helper locks the loop unless the mutex that it is given is the loop's own. The caller holds the loop's, but gives another.
#include <pthread.h>

struct loop { pthread_mutex_t lock; pthread_cond_t free; int owner; };
static struct loop *fallback;
static pthread_mutex_t steps = PTHREAD_MUTEX_INITIALIZER;
struct loop *loop_new(void);

__attribute__((noinline)) struct loop *default_loop(void) {
    if (!fallback)
        fallback = loop_new();
    return fallback;
}

__attribute__((noinline)) void loop_wait(struct loop *loop, pthread_mutex_t *held) {
    if (!loop)
        loop = default_loop();
    int own = held == &loop->lock;
    if (!own)
        pthread_mutex_lock(&loop->lock); // expect: double-lock
    while (loop->owner)
        pthread_cond_wait(&loop->free, held);
    loop->owner = 1;
    if (!own)
        pthread_mutex_unlock(&loop->lock);
}

static void loop_step(struct loop *loop) {
    pthread_mutex_lock(&loop->lock);
#ifdef FIXED
    loop_wait(loop, &loop->lock);
#else
    pthread_mutex_lock(&steps);
    loop_wait(loop, &steps); // expect: double-lock
    pthread_mutex_unlock(&steps);
#endif
    pthread_mutex_unlock(&loop->lock);
}

void loop_enter(struct loop *loop) {
    if (!loop)
        loop = default_loop();
    pthread_mutex_lock(&loop->lock);
    loop->owner = 0;
    pthread_mutex_unlock(&loop->lock);
    loop_step(loop);
}

#ifdef RUN
struct loop *loop_new(void) { static struct loop l; return &l; }
int main(void) { loop_enter(0); return 0; }
#endif
