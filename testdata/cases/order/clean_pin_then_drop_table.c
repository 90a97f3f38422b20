// The lookup pins a peer and leaves the table before locking it, so closing may take the table under the peer.
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct peer { atomic_int refs; pthread_mutex_t mu; int slot, sent; };
static pthread_mutex_t peers_mu = PTHREAD_MUTEX_INITIALIZER;
static struct peer *peers[4];

static void peer_put(struct peer *p) {
    if (atomic_fetch_sub(&p->refs, 1) == 1) {
        pthread_mutex_destroy(&p->mu);
        free(p);
    }
}

static struct peer *peer_get_locked(int slot) {
    pthread_mutex_lock(&peers_mu);
    struct peer *p = peers[slot];
    if (p)
        p->refs++;
    pthread_mutex_unlock(&peers_mu);
    if (p)
        pthread_mutex_lock(&p->mu);
    return p;
}

int peer_send(int slot, int last) {
    struct peer *p = peer_get_locked(slot);
    if (!p)
        return -1;
    p->sent++;
    if (last) {
        pthread_mutex_lock(&peers_mu);
        if (peers[slot] == p) {
            peers[slot] = NULL;
            p->refs--;
        }
        pthread_mutex_unlock(&peers_mu);
    }
    pthread_mutex_unlock(&p->mu);
    peer_put(p);
    return 0;
}

void peer_add(int slot) {
    struct peer *p = calloc(1, sizeof *p);
    if (!p)
        return;
    p->refs = 1;
    pthread_mutex_init(&p->mu, NULL);
    pthread_mutex_lock(&peers_mu);
    peers[slot] = p;
    pthread_mutex_unlock(&peers_mu);
}

#ifdef RUN
int main(void) { peer_add(1); return peer_send(1, 0) || peer_send(1, 1) || !peer_send(1, 0); }
#endif
