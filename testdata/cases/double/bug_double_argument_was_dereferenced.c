// A callee locks for any argument but null, and its caller holds that lock.
#include <pthread.h>

struct session { int closing; };
pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
int closed;

__attribute__((noinline)) void count_close(struct session *s) {
    if (s) {
        pthread_mutex_lock(&table); // expect: double-lock
        closed++;
        pthread_mutex_unlock(&table);
    }
}

__attribute__((noinline)) void finish(struct session *s) {
    if (s->closing)
        count_close(s);
}

void sweep(struct session *s) {
    pthread_mutex_lock(&table); // expect: double-lock
#ifdef FIXED
    pthread_mutex_unlock(&table);
    finish(s);
#else
    finish(s);
    pthread_mutex_unlock(&table);
#endif
}

#ifdef RUN
int main(void) {
    struct session s = {1};
    sweep(&s);
}
#endif
