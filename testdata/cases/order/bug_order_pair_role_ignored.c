// Plugs should be locked before sockets, but the caller passes the two ends as it got them, whatever their direction.
#include <pthread.h>
#include <unistd.h>

struct end { pthread_mutex_t lock; int is_plug; struct end *peer; };

static void part(struct end *plug, struct end *socket) {
    pthread_mutex_lock(&plug->lock);
    usleep(200000);
    pthread_mutex_lock(&socket->lock); // expect: lock-order
    plug->peer = socket->peer = 0;
    pthread_mutex_unlock(&socket->lock);
    pthread_mutex_unlock(&plug->lock);
}

void disconnect(struct end *end, struct end *other) {
    if (end->is_plug == other->is_plug)
        return;
#ifdef FIXED
    if (end->is_plug)
        part(end, other);
    else
        part(other, end);
#else
    part(end, other);
#endif
}

static struct end plug = {.is_plug = 1}, socket;

static void *pull(void *arg) {
    disconnect(&plug, &socket);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, 0, pull, 0);
    disconnect(&socket, &plug);
    return pthread_join(t, 0);
}
