// A failed send unlinks the session under its own lock, while the broadcast locks each session under the server's.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <sys/queue.h>
#include <unistd.h>

struct server { pthread_mutex_t mu; TAILQ_HEAD(, session) sessions; };
struct session { int fd, queued; pthread_mutex_t mu; struct server *srv; TAILQ_ENTRY(session) link; };

#define LOCK(o) pthread_mutex_lock(&(o)->mu)
#define UNLOCK(o) pthread_mutex_unlock(&(o)->mu)

static void forget(struct session *s) {
    LOCK(s->srv); // expect: lock-order
    TAILQ_REMOVE(&s->srv->sessions, s, link);
    UNLOCK(s->srv);
}

int session_send(struct session *s, const char *data, size_t len) {
    LOCK(s);
    usleep(200000);
    if (write(s->fd, data, len) < 0)
        goto broken;
    s->queued = 0;
    UNLOCK(s);
    return 0;
broken:
#ifdef FIXED
    UNLOCK(s);
    forget(s);
#else
    forget(s);
    UNLOCK(s);
#endif
    return -1;
}

void server_broadcast(struct server *srv) {
    struct session *s;
    LOCK(srv);
    usleep(200000);
    TAILQ_FOREACH(s, &srv->sessions, link) {
        LOCK(s); // expect: lock-order
        s->queued++;
        UNLOCK(s);
    }
    UNLOCK(srv);
}

#ifdef RUN
static void *announce(void *srv) { server_broadcast(srv); return NULL; }
int main(void) {
    struct server srv = { PTHREAD_MUTEX_INITIALIZER, TAILQ_HEAD_INITIALIZER(srv.sessions) };
    struct session s = { .fd = -1, .mu = PTHREAD_MUTEX_INITIALIZER, .srv = &srv };
    pthread_t t;
    TAILQ_INSERT_TAIL(&srv.sessions, &s, link);
    pthread_create(&t, NULL, announce, &srv);
    session_send(&s, "x", 1);
    return pthread_join(t, NULL);
}
#endif
