// Plugs are always locked before sockets: the caller passes the two ends in the order that their direction gives.
#include <pthread.h>

struct end { pthread_mutex_t lock; int is_plug; struct end *peer; };

static void part(struct end *plug, struct end *socket) {
    pthread_mutex_lock(&plug->lock);
    pthread_mutex_lock(&socket->lock);
    plug->peer = socket->peer = 0;
    pthread_mutex_unlock(&socket->lock);
    pthread_mutex_unlock(&plug->lock);
}

void disconnect(struct end *end, struct end *other) {
    if (end->is_plug == other->is_plug)
        return;
    if (end->is_plug)
        part(end, other);
    else
        part(other, end);
}

#ifdef RUN
int main(void) { static struct end a = {.is_plug = 1}, b; disconnect(&a, &b); disconnect(&b, &a); return 0; }
#endif
