// Two handlers nest the locks in opposite orders, but only the one event thread runs them; main takes a lock at a time.
#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t keys_mu = PTHREAD_MUTEX_INITIALIZER, screen_mu = PTHREAD_MUTEX_INITIALIZER;
static int keys, cells;

static void on_key(void) {
    pthread_mutex_lock(&keys_mu);
    pthread_mutex_lock(&screen_mu);
    cells += keys;
    pthread_mutex_unlock(&screen_mu);
    pthread_mutex_unlock(&keys_mu);
}

static void on_resize(void) {
    pthread_mutex_lock(&screen_mu);
    pthread_mutex_lock(&keys_mu);
    keys = cells = 0;
    pthread_mutex_unlock(&keys_mu);
    pthread_mutex_unlock(&screen_mu);
}

static const struct { char code; void (*run)(void); } handlers[] = { { 'k', on_key }, { 'r', on_resize } };

static void *event_thread(void *script) {
    for (const char *c = script; *c; c++)
        for (size_t i = 0; i < sizeof handlers / sizeof *handlers; i++)
            if (handlers[i].code == *c)
                handlers[i].run();
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, event_thread, "kkrkr");
    for (int i = 0; i < 100; i++) {
        pthread_mutex_lock(&keys_mu);
        keys++;
        pthread_mutex_unlock(&keys_mu);
    }
    return pthread_join(t, NULL);
}
