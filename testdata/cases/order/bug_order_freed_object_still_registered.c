// A session is freed with its lock held while it leaves the registry. Until then, a walk of the registry can lock it.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct session { pthread_mutex_t lock; struct session *next; int idle; };
static pthread_mutex_t registry = PTHREAD_MUTEX_INITIALIZER;
static struct session *sessions;

struct session *session_new(void) {
    struct session *s = calloc(1, sizeof *s);
    pthread_mutex_init(&s->lock, NULL);
    pthread_mutex_lock(&registry);
    s->next = sessions, sessions = s;
    pthread_mutex_unlock(&registry);
    return s;
}

void session_free(struct session *s) {
#ifdef FIXED
    pthread_mutex_lock(&registry);
    pthread_mutex_lock(&s->lock);
#else
    pthread_mutex_lock(&s->lock);
    usleep(400000);
    pthread_mutex_lock(&registry); // expect: lock-order
#endif
    struct session **link = &sessions;
    while (*link != s)
        link = &(*link)->next;
    *link = s->next;
    pthread_mutex_unlock(&registry);
    pthread_mutex_unlock(&s->lock);
    pthread_mutex_destroy(&s->lock);
    free(s);
}

static void *age_all(void *arg) {
    usleep(200000);
    pthread_mutex_lock(&registry);
    for (struct session *s = sessions; s; s = s->next) {
        pthread_mutex_lock(&s->lock); // expect: lock-order
        s->idle++;
        pthread_mutex_unlock(&s->lock);
    }
    pthread_mutex_unlock(&registry);
    return arg;
}

int main(void) {
    struct session *s = session_new();
    pthread_t t;
    pthread_create(&t, NULL, age_all, NULL);
    session_free(s);
    return pthread_join(t, NULL);
}
