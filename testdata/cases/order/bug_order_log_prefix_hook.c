// The logger calls a registered prefix hook that reads the settings, while a reload flushes the log with the settings write-locked.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static pthread_mutex_t log_mu = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t settings_rw = PTHREAD_RWLOCK_INITIALIZER;
static int (*prefix_hook)(char *, size_t);
static char last[128];
static int node_id;

static void log_set_prefix(int (*hook)(char *, size_t)) { prefix_hook = hook; }

static void say(const char *fmt, ...) {
    va_list ap;
    pthread_mutex_lock(&log_mu);
    usleep(200000);
    int n = prefix_hook ? prefix_hook(last, sizeof last) : 0;
    va_start(ap, fmt);
    vsnprintf(last + n, sizeof last - n, fmt, ap);
    va_end(ap);
    pthread_mutex_unlock(&log_mu);
}

static void log_flush(void) {
    pthread_mutex_lock(&log_mu); // expect: lock-order
    last[0] = 0;
    pthread_mutex_unlock(&log_mu);
}

static int node_prefix(char *out, size_t room) {
    pthread_rwlock_rdlock(&settings_rw); // expect: lock-order
    int n = snprintf(out, room, "[%d] ", node_id);
    pthread_rwlock_unlock(&settings_rw);
    return n;
}

static void *heartbeat(void *arg) { say("alive"); return arg; }

static void reload(int id) {
    pthread_rwlock_wrlock(&settings_rw);
    node_id = id;
    usleep(200000);
#ifndef FIXED
    log_flush();
#endif
    pthread_rwlock_unlock(&settings_rw);
#ifdef FIXED
    log_flush();
#endif
}

int main(void) {
    pthread_t t;
    log_set_prefix(node_prefix);
    pthread_create(&t, NULL, heartbeat, NULL);
    reload(4);
    return pthread_join(t, NULL);
}
