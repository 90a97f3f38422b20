// A helper releases the lock if the queue that it is given is the shared one.
#include <pthread.h>
struct queue { int length; };
struct task { int pinned; struct queue *home; };
struct queue shared;
static pthread_mutex_t shared_mu = PTHREAD_MUTEX_INITIALIZER;
long wakes;

static void done_with(struct queue *q) {
    if (q == &shared) {
        wakes++;
        pthread_mutex_unlock(&shared_mu);
    }
}

void enqueue(struct task *t) {
    struct queue *q = t->home;
    if (!t->pinned) {
        pthread_mutex_lock(&shared_mu);
        q = &shared;
        wakes--;
    }
    q->length++;
    done_with(q);
}
