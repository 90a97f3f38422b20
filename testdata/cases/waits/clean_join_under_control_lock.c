// Stopping joins the thread under the control lock, which only start and stop take; the thread uses the data lock.
#include <pthread.h>
#include <stdbool.h>

struct service { pthread_mutex_t control, data; pthread_cond_t wake; pthread_t thread; bool started, quit; int beats; };

static void *serve(void *arg) {
    struct service *s = arg;
    pthread_mutex_lock(&s->data);
    while (!s->quit) {
        s->beats++;
        pthread_cond_wait(&s->wake, &s->data);
    }
    pthread_mutex_unlock(&s->data);
    return NULL;
}

void service_start(struct service *s) {
    pthread_mutex_lock(&s->control);
    if (!s->started) {
        s->quit = false;
        s->started = pthread_create(&s->thread, NULL, serve, s) == 0;
    }
    pthread_mutex_unlock(&s->control);
}

void service_stop(struct service *s) {
    pthread_mutex_lock(&s->control);
    if (s->started) {
        pthread_mutex_lock(&s->data);
        s->quit = true;
        pthread_cond_signal(&s->wake);
        pthread_mutex_unlock(&s->data);
        pthread_join(s->thread, NULL);
        s->started = false;
    }
    pthread_mutex_unlock(&s->control);
}

#ifdef RUN
int main(void) {
    struct service s = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER };
    service_start(&s);
    service_stop(&s);
    return 0;
}
#endif
