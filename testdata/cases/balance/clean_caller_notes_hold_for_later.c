// The caller notes that the search has kept the lock, and another function releases it by that note.
#include <pthread.h>

struct visit { int inside; };

static pthread_mutex_t room_mu = PTHREAD_MUTEX_INITIALIZER;
int room_open;

__attribute__((noinline)) int enter_if_open(void) {
    pthread_mutex_lock(&room_mu);
    if (room_open)
        return 1;
    pthread_mutex_unlock(&room_mu);
    return 0;
}

void visit_begin(struct visit *v) {
    if (enter_if_open())
        v->inside = 1;
    else
        v->inside = 0;
}

void visit_end(struct visit *v) {
    if (v->inside)
        pthread_mutex_unlock(&room_mu);
}

#ifdef RUN
int main(void) { struct visit v; room_open = 1; visit_begin(&v); visit_end(&v); visit_begin(&v); visit_end(&v); return 0; }
#endif
