// One side reaches the lock from an embedded member, which -O2 turns into a bare negative offset.
#include <pthread.h>
#include <stddef.h>
#include <unistd.h>

struct node { long id; };
struct volume { pthread_mutex_t lock; long blocks; struct node node; };
#define VOLUME(n) ((struct volume *)((char *)(n) - offsetof(struct volume, node)))

static pthread_mutex_t mounts = PTHREAD_MUTEX_INITIALIZER;

long node_blocks(struct node *n) {
    struct volume *v = VOLUME(n);
    pthread_mutex_lock(&v->lock);
    long blocks = v->blocks;
    pthread_mutex_unlock(&v->lock);
    return blocks;
}

void node_rename(struct node *n) {
    pthread_mutex_lock(&VOLUME(n)->lock);
    usleep(200000);
    pthread_mutex_lock(&mounts); // expect: lock-order
    n->id++;
    pthread_mutex_unlock(&mounts);
    pthread_mutex_unlock(&VOLUME(n)->lock);
}

void volume_grow(struct volume *v) {
    pthread_mutex_lock(&mounts);
    usleep(200000);
#ifdef FIXED
    pthread_mutex_unlock(&mounts);
#endif
    pthread_mutex_lock(&v->lock); // expect: lock-order
    v->blocks++;
    pthread_mutex_unlock(&v->lock);
#ifndef FIXED
    pthread_mutex_unlock(&mounts);
#endif
}

#ifdef RUN
static struct volume root;

static void *other(void *arg) {
    node_rename(&root.node);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    volume_grow(&root);
    return pthread_join(t, NULL);
}
#endif
