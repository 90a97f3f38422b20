// Every object begins with one base that has two locks. A watcher is locked before what it watches, and told under its lock.
#include <pthread.h>

struct object {
    pthread_mutex_t mu, watchers_mu;
    struct watch *watches;
    int dead;
};
struct watch {
    struct object *by;
    struct watch *next;
};
struct watcher {
    struct object base;
    struct watch watch;
    int fired;
};

void find(int handle, void *found);

static void tell(struct object *o) {
    struct watcher *w = (struct watcher *)o;
    pthread_mutex_lock(&w->base.mu); // expect: lock-order
    w->fired++;
    pthread_mutex_unlock(&w->base.mu);
}

void fire(struct object *o) {
    pthread_mutex_lock(&o->watchers_mu);
    for (struct watch *w = o->watches; w; w = w->next) tell(w->by);
    pthread_mutex_unlock(&o->watchers_mu);
}

void retire(struct object *o) {
    pthread_mutex_lock(&o->mu);
    pthread_mutex_lock(&o->watchers_mu);
    o->dead = 1;
    pthread_mutex_unlock(&o->watchers_mu);
    pthread_mutex_unlock(&o->mu);
}

static void add_watch(struct object *o, struct watch *w) {
    pthread_mutex_lock(&o->watchers_mu); // expect: lock-order
    w->next = o->watches;
    o->watches = w;
    pthread_mutex_unlock(&o->watchers_mu);
}

void attach(int watcher, int watched) {
    struct watcher *w;
    struct object *o;
    find(watcher, &w);
    find(watched, &o);
    pthread_mutex_lock(&w->base.mu);
    w->watch.by = &w->base;
#ifdef FIXED
    pthread_mutex_unlock(&w->base.mu);
    add_watch(o, &w->watch);
#else
    add_watch(o, &w->watch);
    pthread_mutex_unlock(&w->base.mu);
#endif
}
