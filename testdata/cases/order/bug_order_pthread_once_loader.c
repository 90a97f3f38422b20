// The once routine takes the plug-in lock, while a scan calls pthread_once with that lock held.
#define _GNU_SOURCE
#include <pthread.h>
#include <unistd.h>

static pthread_once_t codecs_once = PTHREAD_ONCE_INIT;
static pthread_mutex_t plugins_mu = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static int plugins, codecs;

static void load_builtin_codecs(void) {
    usleep(300000);
    pthread_mutex_lock(&plugins_mu); // expect: lock-order
    plugins += codecs = 3;
    pthread_mutex_unlock(&plugins_mu);
}

int codec_count(void) {
    pthread_once(&codecs_once, load_builtin_codecs); // expect: lock-order
    return codecs;
}

int plugin_scan(void) {
#ifdef FIXED
    int builtin = codec_count();
    pthread_mutex_lock(&plugins_mu);
#else
    pthread_mutex_lock(&plugins_mu);
    int builtin = codec_count();
#endif
    int extra = plugins - builtin;
    pthread_mutex_unlock(&plugins_mu);
    return extra;
}

#ifdef RUN
static void *player(void *arg) { codec_count(); return arg; }
int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, player, NULL);
    usleep(100000);
    plugin_scan();
    return pthread_join(t, NULL);
}
#endif
