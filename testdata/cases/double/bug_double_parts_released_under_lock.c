// Ports are released in a loop under the lock that the release of their hub takes.
#include <pthread.h>
#include <stdlib.h>

struct hub { int refs, count; struct port **ports; };
struct port { int refs, internal; struct hub *hub; };
static pthread_mutex_t hubs = PTHREAD_MUTEX_INITIALIZER;
void hub_put(struct hub *);

__attribute__((noinline)) void port_put(struct port *p) {
    if (!p || --p->refs)
        return;
    if (!p->internal)
        hub_put(p->hub);
    free(p);
}

__attribute__((noinline)) void hub_put(struct hub *h) {
    if (!h)
        return;
    pthread_mutex_lock(&hubs); // expect: double-lock
    if (--h->refs == 0) {
        for (int i = 0; i < h->count; i++)
            if (h->ports[i])
                port_put(h->ports[i]);
        free(h);
    }
    pthread_mutex_unlock(&hubs);
}

void ports_put(struct port **ports, int count) {
#ifndef FIXED
    pthread_mutex_lock(&hubs); // expect: double-lock
#endif
    for (int i = 0; i < count; i++)
        port_put(ports[i]);
#ifndef FIXED
    pthread_mutex_unlock(&hubs);
#endif
}

#ifdef RUN
int main(void) {
    struct hub h = {2};
    struct port *p = malloc(sizeof *p);
    *p = (struct port){1, 0, &h};
    ports_put(&p, 1);
}
#endif
