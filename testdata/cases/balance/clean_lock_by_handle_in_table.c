// Both wrappers check the handle and index the table alike.
#include <pthread.h>
#include <stddef.h>

struct line { int calls; pthread_mutex_t mu; };
struct line *lines[16];

static struct line *line_of(int handle) { return handle >= 0 && handle < 16 ? lines[handle] : NULL; }

static void line_lock(int handle) {
    struct line *l = line_of(handle);
    if (l)
        pthread_mutex_lock(&l->mu);
}

static void line_unlock(int handle) {
    struct line *l = line_of(handle);
    if (l)
        pthread_mutex_unlock(&l->mu);
}

int line_calls(int handle) {
    line_lock(handle);
    struct line *l = line_of(handle);
    int calls = l ? l->calls : -1;
    line_unlock(handle);
    return calls;
}
