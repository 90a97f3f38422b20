// Callbacks that are stored, passed down, and given to threads and to the C library.
#include "marks.h"
#include <pthread.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

HANDLER(tick) HANDLER(flush) HANDLER(left) HANDLER(right) HANDLER(listed) HANDLER(once) HANDLER(job) HANDLER(variadic)
MARK(reader) MARK(writer) MARK(order)

typedef void (*handler)(void);
struct timer { long due; handler fire; };
struct link { struct link *next; };
struct watcher { handler changed; struct link link; };
struct link *watchers;
pthread_once_t flag = PTHREAD_ONCE_INIT;

APART void arm(struct timer *t, handler h) { t->fire = h; }
APART void expire(struct timer *t) { t->fire(); }
APART void repeat(int n, handler h) { while (n--) h(); }
APART void twice(handler h) { repeat(2, h); }
APART void enlist(struct link *l) { l->next = watchers; watchers = l; }

APART void notify(void) {
    for (struct link *l = watchers; l; l = l->next)
        ((struct watcher *)((char *)l - offsetof(struct watcher, link)))->changed(); // reaches: listed
}

APART void call_last(int n, ...) {
    va_list list;
    va_start(list, n);
    va_arg(list, handler)();
    va_end(list);
}

static void *reader(void *p) { saw_reader(); return p; }
static void *writer(void *p) { saw_writer(); return p; }
static void *runner(void *p) { expire(p); return 0; }
static int order(const void *a, const void *b) { saw_order(); return 0; }

APART pthread_t start(void *(*body)(void *), void *argument) {
    pthread_t t;
    pthread_create(&t, 0, body, argument);
    return t;
}

int main(int argc, char **argv) {
    struct timer a, b, c;
    arm(&a, tick);
    arm(&b, flush);
    expire(&a); // reaches: tick
    expire(&b); // reaches: flush
    twice(left); // reaches: left
    twice(right); // reaches: right
    struct watcher *w = calloc(1, sizeof *w);
    w->changed = listed;
    enlist(&w->link);
    notify();
    call_last(1, variadic); // reaches: variadic
    pthread_once(&flag, once); // reaches: once
    start(reader, 0); // reaches: reader
    start(writer, 0); // reaches: writer
    arm(&c, job);
    start(runner, &c); // reaches: job
    qsort(argv, argc, sizeof *argv, order); // reaches: order
}
