// A new stream is locked before the table while nobody else can see it; everyone else locks the table first.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdlib.h>

struct stream { struct stream *next; pthread_mutex_t mu; int id, idle; };
static pthread_mutex_t table_mu = PTHREAD_MUTEX_INITIALIZER;
static struct stream *table;
static int next_id;

static struct stream *stream_alloc(void) {
    struct stream *s = calloc(1, sizeof *s);
    if (s)
        pthread_mutex_init(&s->mu, NULL);
    return s;
}

int stream_open(void) {
    struct stream *s = stream_alloc();
    if (!s)
        return -1;
    pthread_mutex_lock(&s->mu);
    pthread_mutex_lock(&table_mu);
    int id = s->id = ++next_id;
    s->next = table;
    table = s;
    pthread_mutex_unlock(&table_mu);
    s->idle = 0;
    pthread_mutex_unlock(&s->mu);
    return id;
}

void streams_age(void) {
    pthread_mutex_lock(&table_mu);
    for (struct stream *s = table; s; s = s->next) {
        pthread_mutex_lock(&s->mu);
        s->idle++;
        pthread_mutex_unlock(&s->mu);
    }
    pthread_mutex_unlock(&table_mu);
}

#ifdef RUN
static void *ager(void *arg) { for (int i = 0; i < 500; i++) streams_age(); return arg; }
int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, ager, NULL);
    for (int i = 0; i < 500; i++)
        stream_open();
    return pthread_join(t, NULL);
}
#endif
