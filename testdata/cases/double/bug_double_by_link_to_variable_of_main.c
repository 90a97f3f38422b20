// A listener posts to the bus that its field points to. That is the bus which calls it, or if FIXED the other one.
#include <pthread.h>
#include <stdlib.h>

struct listener { struct bus *replies; struct listener *next; };
struct bus { pthread_mutex_t mu; struct listener *first; int posted; };

static void post(struct bus *b) {
    pthread_mutex_lock(&b->mu); // expect: double-lock
    b->posted++;
    pthread_mutex_unlock(&b->mu);
}

__attribute__((noinline)) static void listen_to(struct bus *b, struct bus *replies) {
    struct listener *l = malloc(sizeof *l), **end = &b->first;
    if (!l)
        abort();
    *l = (struct listener){replies, 0};
    while (*end)
        end = &(*end)->next;
    *end = l;
}

__attribute__((noinline)) static void announce(struct bus *b) {
    pthread_mutex_lock(&b->mu);
    for (struct listener *l = b->first; l; l = l->next)
        post(l->replies);
    pthread_mutex_unlock(&b->mu);
}

int main(int argc, char **argv) {
    struct bus news = {PTHREAD_MUTEX_INITIALIZER}, answers = {PTHREAD_MUTEX_INITIALIZER};
    for (int i = 0; i < argc; i++)
#ifdef FIXED
        listen_to(&news, &answers);
#else
        listen_to(&news, &news);
#endif
    announce(&news);
    post(&answers);
    return 0;
}
