// Both orders are taken only by the station's own thread, one after the other, and each station has one such thread.
#include <pthread.h>

struct lane { pthread_mutex_t lock; int open; };
struct station { pthread_mutex_t lock; pthread_t thread; struct lane *lane; int rounds, stale; };

void on_reply(struct station *s) {
    pthread_mutex_lock(&s->lane->lock);
    pthread_mutex_lock(&s->lock);
    s->stale = 1;
    pthread_mutex_unlock(&s->lock);
    pthread_mutex_unlock(&s->lane->lock);
}

void wind_down(struct station *s) {
    pthread_mutex_lock(&s->lock);
    pthread_mutex_lock(&s->lane->lock);
    s->lane->open = 0;
    pthread_mutex_unlock(&s->lane->lock);
    pthread_mutex_unlock(&s->lock);
}

static void *serve(void *arg) {
    struct station *s = arg;
    for (int i = 0; i < s->rounds; i++) on_reply(s);
    wind_down(s);
    return 0;
}

void station_start(struct station *s) { pthread_create(&s->thread, 0, serve, s); }
void station_wait(struct station *s) { pthread_join(s->thread, 0); }

#ifdef RUN
int main(void) { static struct lane l; static struct station s = {.lane = &l, .rounds = 2}; station_start(&s); station_wait(&s); return 0; }
#endif
