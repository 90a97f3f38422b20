// A name is released under the monitor's lock. Its class is never the monitor's, so the monitor's dispose does not run.
#include <pthread.h>
#include <stdlib.h>

struct object;
struct class { void (*dispose)(struct object *); };
struct object { const struct class *class; int refs; };
struct name { struct object base; char *text; };
struct monitor { struct object base; struct name *last; };
static pthread_mutex_t monitors_lock = PTHREAD_MUTEX_INITIALIZER;
static int monitors;

void object_unref(struct object *object) {
    if (--object->refs == 0)
        object->class->dispose(object);
}

static void name_dispose(struct object *object) { free(((struct name *)object)->text); }

static void monitor_dispose(struct object *object) {
    pthread_mutex_lock(&monitors_lock);
    monitors--;
    pthread_mutex_unlock(&monitors_lock);
}

static const struct class name_class = {name_dispose}, monitor_class = {monitor_dispose};

void name_init(struct name *name) { name->base = (struct object){&name_class, 1}; }
void monitor_init(struct monitor *monitor) { monitor->base = (struct object){&monitor_class, 1}; }

void monitor_forget(struct monitor *monitor) {
    pthread_mutex_lock(&monitors_lock);
    object_unref(&monitor->last->base);
    monitor->last = 0;
    pthread_mutex_unlock(&monitors_lock);
}

#ifdef RUN
int main(void) { static struct name n; static struct monitor m; name_init(&n); monitor_init(&m); m.last = &n; monitor_forget(&m); return 0; }
#endif
