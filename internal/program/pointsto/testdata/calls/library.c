// A library: its objects leave through one exported function and come back through another.
#include "marks.h"
#include <stdlib.h>
#include <string.h>

HANDLER(on_close) HANDLER(on_submit) HANDLER(on_private)

typedef void (*handler)(void);
struct session { int id; handler close; };
struct driver { handler submit; };
struct device { int id; struct driver *driver; };
struct context { struct device **devices; handler user; };
struct driver driver;
struct device device;

struct session *session_new(void) {
    struct session *s = malloc(sizeof *s);
    s->close = on_close;
    return s;
}

void session_close(struct session *s) {
    s->close(); // reaches: on_close
}

void list_devices(struct device **out) {
    driver.submit = on_submit;
    device.driver = &driver;
    *out = &device;
}

struct context *context_new(struct device **devices, int count, handler user) {
    struct context *c = malloc(sizeof *c);
    c->devices = memcpy(malloc(count * sizeof *devices), devices, count * sizeof *devices);
    c->user = user;
    return c;
}

// It is exported only through its alias.
__attribute__((visibility("hidden"))) void inner_submit(struct context *c) {
    c->devices[0]->driver->submit(); // reaches: on_submit
    c->user(); // reaches:
}
void context_submit(struct context *c) __attribute__((alias("inner_submit")));

handler private_handler(void) { return on_private; }
