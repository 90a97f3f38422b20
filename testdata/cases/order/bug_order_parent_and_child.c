// Pruning locks a branch and then its shoot, while growing locks a shoot and then the branch that it hangs from.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct branch { pthread_mutex_t lock; struct branch *parent, *shoot; int leaves; };

struct branch *branch_new(struct branch *parent) {
    struct branch *b = calloc(1, sizeof *b);
    if (!b)
        abort();
    pthread_mutex_init(&b->lock, NULL);
    if (parent) {
        b->parent = parent;
        parent->shoot = b;
    }
    return b;
}

void branch_prune(struct branch *b) {
    pthread_mutex_lock(&b->lock);
    usleep(200000);
    pthread_mutex_lock(&b->shoot->lock); // expect: lock-order
    b->leaves -= b->shoot->leaves;
    pthread_mutex_unlock(&b->shoot->lock);
    pthread_mutex_unlock(&b->lock);
}

void branch_grow(struct branch *b) {
#ifdef FIXED
    pthread_mutex_lock(&b->parent->lock);
    pthread_mutex_lock(&b->lock);
#else
    pthread_mutex_lock(&b->lock);
    usleep(200000);
    pthread_mutex_lock(&b->parent->lock); // expect: lock-order
#endif
    b->leaves++, b->parent->leaves++;
    pthread_mutex_unlock(&b->parent->lock);
    pthread_mutex_unlock(&b->lock);
}

#ifdef RUN
static void *spring(void *b) { branch_grow(b); return NULL; }

int main(void) {
    struct branch *trunk = branch_new(NULL);
    pthread_t t;
    pthread_create(&t, NULL, spring, branch_new(trunk));
    branch_prune(trunk);
    pthread_join(t, NULL);
}
#endif
