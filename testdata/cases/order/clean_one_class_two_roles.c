// The order is inlet, filter, outlet. Inlets and outlets are both ports, but no port is ever both.
#include <pthread.h>
#include <stdlib.h>

struct port { pthread_mutex_t lock; struct filter *owner; void (*stop)(struct port *); int paused; };
struct filter { pthread_mutex_t lock; struct port *inlet, *outlet; int level; };

static void inlet_stop(struct port *port) {
    pthread_mutex_lock(&port->lock);
    pthread_mutex_lock(&port->owner->lock);
    port->owner->level = 0;
    pthread_mutex_unlock(&port->owner->lock);
    pthread_mutex_unlock(&port->lock);
}

static struct port *port_new(struct filter *owner) {
    struct port *port = calloc(1, sizeof *port);
    port->owner = owner;
    return port;
}

void filter_init(struct filter *filter) {
    filter->inlet = port_new(filter);
    filter->inlet->stop = inlet_stop;
    filter->outlet = port_new(filter);
}

void port_stop(struct port *port) {
    if (port->stop)
        port->stop(port);
}

void filter_drain(struct filter *filter) {
    pthread_mutex_lock(&filter->lock);
    pthread_mutex_lock(&filter->outlet->lock);
    filter->outlet->paused = 1;
    pthread_mutex_unlock(&filter->outlet->lock);
    pthread_mutex_unlock(&filter->lock);
}

#ifdef RUN
int main(void) { static struct filter f; filter_init(&f); port_stop(f.inlet); port_stop(f.outlet); filter_drain(&f); return 0; }
#endif
