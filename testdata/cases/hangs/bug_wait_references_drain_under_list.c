// Closing a peer waits for its references under the list's lock; one holder of a reference walks the list before it lets go.
#include <pthread.h>
#include <stddef.h>
struct peer { struct peer *next; pthread_mutex_t lock; pthread_cond_t unused; int refs, sent; };
static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static struct peer *peers;
void peer_get(struct peer *p) {
    pthread_mutex_lock(&p->lock);
    p->refs++;
    pthread_mutex_unlock(&p->lock);
}
void peer_put(struct peer *p) {
    pthread_mutex_lock(&p->lock);
    if (--p->refs <= 0)
        pthread_cond_signal(&p->unused);
    pthread_mutex_unlock(&p->lock);
}
static int count_peers(void) {
    int n = 0;
    pthread_mutex_lock(&list_lock);
    for (struct peer *p = peers; p; p = p->next)
        n++;
    pthread_mutex_unlock(&list_lock);
    return n;
}
void peer_ping(struct peer *p) {
    peer_get(p);
    p->sent++;
    peer_put(p);
}
void peer_announce(struct peer *p) {
    peer_get(p);
    p->sent += count_peers();
    peer_put(p);
}
void peer_close(struct peer *p) {
    int refs;
    pthread_mutex_lock(&list_lock);
    peers = p->next;
#ifdef FIXED
    pthread_mutex_unlock(&list_lock);
#endif
    do {
        pthread_mutex_lock(&p->lock);
        refs = p->refs;
        if (refs > 0)
            pthread_cond_wait(&p->unused, &p->lock); // expect: wait-cycle
        pthread_mutex_unlock(&p->lock);
    } while (refs > 0);
#ifndef FIXED
    pthread_mutex_unlock(&list_lock);
#endif
}
