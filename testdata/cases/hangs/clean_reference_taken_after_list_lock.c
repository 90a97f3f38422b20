// Closing waits for references under the list's lock, but nobody takes that lock while holding a reference.
#include <pthread.h>
#include <stddef.h>
struct peer { struct peer *next; pthread_mutex_t lock; pthread_cond_t unused; int refs, sent; };
static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static struct peer *peers;
static void peer_get(struct peer *p) {
    pthread_mutex_lock(&p->lock);
    p->refs++;
    pthread_mutex_unlock(&p->lock);
}
static void peer_put(struct peer *p) {
    pthread_mutex_lock(&p->lock);
    if (--p->refs == 0)
        pthread_cond_signal(&p->unused);
    pthread_mutex_unlock(&p->lock);
}
static struct peer *peer_first(void) {
    pthread_mutex_lock(&list_lock);
    struct peer *p = peers;
    if (p)
        peer_get(p);
    pthread_mutex_unlock(&list_lock);
    return p;
}
void ping_first(int times) {
    for (int i = 0; i < times; i++) {
        struct peer *p = peer_first();
        if (!p)
            return;
        p->sent++;
        peer_put(p);
    }
}
void peer_close(struct peer *p) {
    pthread_mutex_lock(&list_lock);
    peers = p->next;
    pthread_mutex_lock(&p->lock);
    while (p->refs > 0)
        pthread_cond_wait(&p->unused, &p->lock);
    pthread_mutex_unlock(&p->lock);
    pthread_mutex_unlock(&list_lock);
}
