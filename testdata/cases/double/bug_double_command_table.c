// A command found by name in a table is run under the lock that it takes.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct srv { pthread_mutex_t mu; int n; };
static int ping(struct srv *s) { return 0; }
int srv_count(struct srv *s) {
    pthread_mutex_lock(&s->mu); // expect: double-lock
    int n = s->n;
    pthread_mutex_unlock(&s->mu);
    return n;
}
static const struct { const char *name; int (*fn)(struct srv *); } cmds[] = { { "ping", ping }, { "count", srv_count }, { 0 } };
int srv_exec(struct srv *s, const char *name) {
    int rc = -1;
#ifndef FIXED
    pthread_mutex_lock(&s->mu);
#endif
    for (int i = 0; cmds[i].name; i++) if (!strcmp(cmds[i].name, name)) rc = cmds[i].fn(s);
#ifndef FIXED
    pthread_mutex_unlock(&s->mu);
#endif
    return rc;
}
#ifdef RUN
int main(void) { static struct srv s; srv_exec(&s, "count"); return 0; }
#endif
