// Only events with the ORDERED bit are handled under the lock, and ABORT, whose handler takes the lock, lacks that bit.
#include <pthread.h>

enum { ORDERED = 4, ABORT = 0x103, DATA = 0x206, END = 0x306 };
struct event { int type; };
struct sink { pthread_mutex_t lock; int aborted, count; void (*handle)(struct sink *, struct event *); };

static void default_handle(struct sink *sink, struct event *event) {
    switch (event->type) {
    case ABORT:
        pthread_mutex_lock(&sink->lock);
        sink->aborted = 1;
        pthread_mutex_unlock(&sink->lock);
        break;
    case DATA:
        sink->count++;
        break;
    }
}

void sink_init(struct sink *sink) { sink->handle = default_handle; }

void sink_event(struct sink *sink, struct event *event) {
    if (event->type & ORDERED) {
        pthread_mutex_lock(&sink->lock);
        sink->handle(sink, event);
        pthread_mutex_unlock(&sink->lock);
    } else {
        sink->handle(sink, event);
    }
}

#ifdef RUN
int main(void) { static struct sink s; sink_init(&s); sink_event(&s, &(struct event){ABORT}); sink_event(&s, &(struct event){DATA}); return 0; }
#endif
