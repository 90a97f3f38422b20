// The getter returns the settings with the lock, or null without. The early return for port 0 forgets to give it back.
#include <pthread.h>

struct settings { int port; };
struct socket { pthread_rwlock_t lock; struct settings *settings; };

__attribute__((noinline)) struct settings *settings_get(struct socket *s) {
    if (!s)
        return 0;
    pthread_rwlock_wrlock(&s->lock);
    return s->settings;
}

__attribute__((noinline)) void settings_put(struct socket *s) {
    if (s)
        pthread_rwlock_unlock(&s->lock);
}

int port_of(struct socket *s) {
    int port = 80;
    struct settings *settings = settings_get(s);
    if (settings) {
        port = settings->port;
#ifndef FIXED
        if (port == 0)
            return -1; // expect: lock-leak
#endif
        settings_put(s);
    }
    return port;
}


#ifdef RUN
int main(void) { static struct settings c; static struct socket s = {PTHREAD_RWLOCK_INITIALIZER, &c}; port_of(&s); port_of(&s); return 0; }
#endif
