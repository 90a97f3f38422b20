// One pool holds objects of every type, with callbacks in unions, in arrays and in tables of two owners.
#include "marks.h"
#include <stdlib.h>

HANDLER(watched) HANDLER(listed) HANDLER(forget) HANDLER(rinse)
typedef void (*handler)(void);

static void *owned[64];
static int count;
static void *make(size_t size) { return owned[count++] = calloc(1, size); }

struct command { handler run; };
struct note { struct note *reply; };
struct watcher { union { handler plain; void (*counted)(int); } fn; };
struct table { void *item; handler drop; };
static struct studio { struct watcher *watcher; handler *hooks; struct table *names, *brushes; } *studio;

#define FIVE(F, n) F(n##0) F(n##1) F(n##2) F(n##3) F(n##4)
#define THIRTY(F) FIVE(F, c1) FIVE(F, c2) FIVE(F, c3) FIVE(F, c4) FIVE(F, c5) FIVE(F, c6)
#define ADD(name) ((struct command *)make(sizeof(struct command)))->run = name;
THIRTY(HANDLER)

APART static struct table *table_new(handler drop) {
    struct table *t = make(sizeof *t);
    t->drop = drop;
    return t;
}

APART void table_clear(struct table *t) { t->drop(); }

APART static void set_up(int hooks) {
    THIRTY(ADD)
    struct note *note = make(sizeof *note);
    note->reply = make(sizeof *note);
    note->reply->reply = note;
    studio = make(sizeof *studio);
    studio->watcher = make(sizeof *studio->watcher);
    studio->watcher->fn.plain = watched;
    studio->hooks = make(hooks * sizeof *studio->hooks);
    studio->hooks[hooks - 1] = listed;
    studio->names = table_new(forget);
    studio->brushes = table_new(rinse);
}

int main(int argc, char **argv) {
    set_up(argc);
    studio->watcher->fn.plain();  // reaches: watched
    studio->hooks[argc / 2]();    // reaches: listed
    table_clear(studio->names);   // reaches: forget
    table_clear(studio->brushes); // reaches: rinse
    while (count)
        free(owned[--count]);
}
