// A link has many channels, and one for pairing. Securing a channel locks that one, to which only its state leads back.
#include <pthread.h>
#include <stdlib.h>

struct link {
    struct channel *pairing;
};
struct channel {
    pthread_mutex_t mu;
    struct link *link;
    void *state;
};
struct pairing_state {
    int step;
    struct link *link;
};

static void begin_pairing(struct link *l) {
    struct pairing_state *s = calloc(1, sizeof *s);
    pthread_mutex_lock(&l->pairing->mu);
    s->link = l;
    l->pairing->state = s;
    pthread_mutex_unlock(&l->pairing->mu);
}

void secure(struct channel *data) {
    pthread_mutex_lock(&data->mu);
    begin_pairing(data->link);
    pthread_mutex_unlock(&data->mu);
}
