// One wrapper starts every thread. The manager joins the relay's thread, which is never its own.
#include <pthread.h>
#include <stdlib.h>

struct thread {
    pthread_t id;
    void *(*run)(void *);
    void *arg;
};
struct relay {
    struct thread *thread;
    struct relay *next;
};

static struct thread *manager;
struct relay *read_relays(void);
int keep_going(void);

static void *begin(void *arg) {
    struct thread *t = arg;
    return t->run(t->arg);
}

static struct thread *start(void *(*run)(void *), void *arg) {
    struct thread *t = calloc(1, sizeof *t);
    if (!t) return NULL;
    t->run = run;
    t->arg = arg;
    if (pthread_create(&t->id, NULL, begin, t) == 0) return t;
    free(t);
    return NULL;
}

static void join(struct thread *t) { pthread_join(t->id, NULL); }

static void *forward(void *arg) { return arg; }

static void check(struct relay *r) {
    if (r->thread) {
        join(r->thread);
        r->thread = NULL;
    } else {
        r->thread = start(forward, r);
    }
}

static void *manage(void *arg) {
    while (keep_going())
        for (struct relay *r = read_relays(); r; r = r->next) check(r);
    return arg;
}

int main(void) {
    manager = start(manage, NULL);
    join(manager);
}

#ifdef RUN
static struct relay only;
static int rounds;

struct relay *read_relays(void) { return &only; }
int keep_going(void) { return rounds++ < 2; }
#endif
