// A dying hub releases its own ports in a loop; those keep no reference to it, so none comes back for the lock.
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
    pthread_mutex_lock(&hubs);
    if (--h->refs == 0) {
        for (int i = 0; i < h->count; i++)
            if (h->ports[i])
                port_put(h->ports[i]);
        free(h);
    }
    pthread_mutex_unlock(&hubs);
}

struct hub *hub_new(int count, int (*usable)(int)) {
    pthread_mutex_lock(&hubs);
    struct hub *h = calloc(1, sizeof *h);
    h->refs = 1;
    h->count = count;
    h->ports = calloc(count, sizeof *h->ports);
    if (!usable(count)) {
        for (int i = 0; i < h->count; i++)
            if (h->ports[i])
                port_put(h->ports[i]);
        free(h);
        h = 0;
    }
    pthread_mutex_unlock(&hubs);
    return h;
}

#ifdef RUN
static int even(int n) { return n % 2 == 0; }
int main(void) {
    hub_new(3, even);
    struct hub *h = hub_new(2, even);
    struct port *p = h->ports[1] = malloc(sizeof *p);
    *p = (struct port){1, 1, h};
    hub_put(h);
}
#endif
