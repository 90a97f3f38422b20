// The release asks whether the chosen list is not the thread's own.
#include <pthread.h>
struct list { int length; };
struct worker { struct list *own; };
struct list *common;
static pthread_mutex_t common_mu = PTHREAD_MUTEX_INITIALIZER;
long locked_adds;

void add(struct worker *w, int for_anyone) {
    struct list *own = w->own, *to = own;
    if (for_anyone) {
        pthread_mutex_lock(&common_mu);
        to = common;
    }
    to->length++;
    if (to != own) {
        locked_adds++;
        pthread_mutex_unlock(&common_mu);
    }
}
