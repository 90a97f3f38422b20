// The parser's callback gets the connection as its context, and locks it again.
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

struct parser { void (*on_msg)(void *); void *ctx; };
struct conn { pthread_mutex_t mu; struct parser *parser; int msgs; };
static struct parser *parser_new(void (*f)(void *), void *ctx) { struct parser *p = malloc(sizeof *p); p->on_msg = f; p->ctx = ctx; return p; }
static void got(void *ctx) {
    struct conn *c = ctx;
    pthread_mutex_lock(&c->mu); // expect: double-lock
    c->msgs++;
    pthread_mutex_unlock(&c->mu);
}
void conn_init(struct conn *c) { pthread_mutex_init(&c->mu, NULL); c->parser = parser_new(got, c); }
void conn_read(struct conn *c) {
#ifndef FIXED
    pthread_mutex_lock(&c->mu);
#endif
    c->parser->on_msg(c->parser->ctx);
#ifndef FIXED
    pthread_mutex_unlock(&c->mu);
#endif
}
#ifdef RUN
int main(void) { static struct conn c; conn_init(&c); conn_read(&c); return 0; }
#endif
