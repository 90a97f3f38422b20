// Both orders run under the session's gate, which only a session with a single thread goes without.
#include <pthread.h>

struct session {
    pthread_mutex_t *gate;
    pthread_mutex_t in, out;
};

static void enter(struct session *s) {
    if (s->gate) pthread_mutex_lock(s->gate);
}

static void leave(struct session *s) {
    if (s->gate) pthread_mutex_unlock(s->gate);
}

static void take_both(pthread_mutex_t *first, pthread_mutex_t *second) {
    pthread_mutex_lock(first);
    pthread_mutex_lock(second);
    pthread_mutex_unlock(second);
    pthread_mutex_unlock(first);
}

void echo(struct session *s) {
    enter(s);
    take_both(&s->in, &s->out);
    leave(s);
}

void loop_back(struct session *s) {
    enter(s);
    take_both(&s->out, &s->in);
    leave(s);
}
