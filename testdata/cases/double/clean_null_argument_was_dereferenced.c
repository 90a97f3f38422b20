// A callee locks only for a null argument, which its caller has already read through.
#include <pthread.h>

struct session { int closing; };
pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
int closed;

__attribute__((noinline)) void count_close(struct session *s) {
    if (!s) {
        pthread_mutex_lock(&table);
        closed++;
        pthread_mutex_unlock(&table);
    }
}

__attribute__((noinline)) void finish(struct session *s) {
    if (s->closing)
        count_close(s);
}

void sweep(struct session *s) {
    pthread_mutex_lock(&table);
    finish(s);
    pthread_mutex_unlock(&table);
}

#ifdef RUN
int main(void) {
    struct session s = {1};
    sweep(&s);
}
#endif
