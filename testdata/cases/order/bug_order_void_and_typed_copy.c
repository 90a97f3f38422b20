// At -O2 a void * and its typed copy are one value, and only the copy says whose lock it is.
#include <pthread.h>
#include <unistd.h>

struct session { long id; pthread_mutex_t lock; };
static pthread_mutex_t registry = PTHREAD_MUTEX_INITIALIZER;

void on_timeout(void *context) {
    struct session *s = context;
    pthread_mutex_lock(&s->lock);
    usleep(200000);
    pthread_mutex_lock(&registry); // expect: lock-order
    s->id = 0;
    pthread_mutex_unlock(&registry);
    pthread_mutex_unlock(&s->lock);
}

void on_connect(void *context) {
    struct session *s = context;
    pthread_mutex_lock(&registry);
    usleep(200000);
#ifdef FIXED
    pthread_mutex_unlock(&registry);
#endif
    pthread_mutex_lock(&s->lock); // expect: lock-order
    s->id++;
    pthread_mutex_unlock(&s->lock);
#ifndef FIXED
    pthread_mutex_unlock(&registry);
#endif
}

#ifdef RUN
static struct session session;

static void *other(void *arg) {
    on_timeout(&session);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    on_connect(&session);
    return pthread_join(t, NULL);
}
#endif
