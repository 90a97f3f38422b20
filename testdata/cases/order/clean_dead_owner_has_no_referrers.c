// A tray is drained under its lock only at count zero. A slip that pointed back to it would hold a count, so every reply tray is another one.
#include <pthread.h>
#include <stdlib.h>

struct slip { struct slip *next; struct tray *reply; };
struct tray { pthread_mutex_t lock; int refs; struct slip *first; };

void tray_put(struct tray *t);

static void slip_free(struct slip *s) {
    if (s->reply) tray_put(s->reply);
    free(s);
}

static void tray_finish(struct tray *t) {
    pthread_mutex_lock(&t->lock);
    for (struct slip *s = t->first, *next; s; s = next) {
        next = s->next;
        slip_free(s);
    }
    pthread_mutex_unlock(&t->lock);
    free(t);
}

void tray_put(struct tray *t) {
    pthread_mutex_lock(&t->lock);
    int last = !--t->refs;
    pthread_mutex_unlock(&t->lock);
    if (last) tray_finish(t);
}

void tray_send(struct tray *to, struct tray *reply) {
    struct slip *s = calloc(1, sizeof *s);
    pthread_mutex_lock(&reply->lock);
    reply->refs++;
    pthread_mutex_unlock(&reply->lock);
    s->reply = reply;
    pthread_mutex_lock(&to->lock);
    s->next = to->first;
    to->first = s;
    pthread_mutex_unlock(&to->lock);
}

void tray_echo(struct tray *t) { tray_send(t, t); }

struct tray *tray_new(void) { struct tray *t = calloc(1, sizeof *t); pthread_mutex_init(&t->lock, 0); t->refs = 1; return t; }

#ifdef RUN
int main(void) { struct tray *a = tray_new(), *b = tray_new(); tray_send(a, b); tray_put(b); tray_put(a); return 0; }
#endif
