// Only a bound job has a link, so no port is reached by way of the null pointer of an idle one.
#include <pthread.h>
#include <stddef.h>

struct port { int id; pthread_mutex_t lock; int packets; };
struct link { int speed; struct port *port; };
static pthread_mutex_t jobs = PTHREAD_MUTEX_INITIALIZER;
int job_is_bound(int job);

__attribute__((noinline)) void count(int job, struct link *link) {
    if (!job_is_bound(job))
        return;
    struct port *p = link->port;
    pthread_mutex_lock(&p->lock);
    p->packets++;
    pthread_mutex_unlock(&p->lock);
}

void idle_tick(int job) {
    pthread_mutex_lock(&jobs);
    count(job, NULL);
    pthread_mutex_unlock(&jobs);
}

void port_close(struct port *p) {
    pthread_mutex_lock(&p->lock);
    pthread_mutex_lock(&jobs);
    p->id = -1;
    pthread_mutex_unlock(&jobs);
    pthread_mutex_unlock(&p->lock);
}

#ifdef RUN
int job_is_bound(int job) { return job != 0; }

static void *other(void *arg) {
    static struct port p;
    port_close(&p);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    idle_tick(0);
    return pthread_join(t, NULL);
}
#endif
