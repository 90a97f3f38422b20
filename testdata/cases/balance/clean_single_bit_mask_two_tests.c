// VIEW is one bit, so (mode & VIEW) != 0 implies (mode & VIEW) == VIEW: a viewer neither takes the writer's lock nor releases it.
#include <pthread.h>

enum { VIEW = 0x20000 };
struct store { pthread_mutex_t writer; int broken, viewers, writers; };
struct visit { struct store *store; unsigned mode; };

void note(const char *what);

static void visit_end(struct visit *v) {
    if ((v->mode & VIEW) == VIEW) {
        v->store->viewers--;
    } else {
        note("end of writing");
        pthread_mutex_unlock(&v->store->writer);
    }
}

int visit_once(struct visit *v) {
    struct store *s = v->store;
    if (v->mode & VIEW) {
        s->viewers++;
    } else {
        pthread_mutex_lock(&s->writer);
        note("start of writing");
        s->writers++;
    }
    int result = s->broken ? -1 : 0;
    visit_end(v);
    return result;
}

void note(const char *what) { static const char *last; last = what; }

#ifdef RUN
int main(void) { static struct store s; struct visit a = {&s, VIEW}, b = {&s, 0}; return visit_once(&a) || visit_once(&b); }
#endif
