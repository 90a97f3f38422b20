// The library's close joins its thread, whose hook takes another cell of the client's lock array than is held round close.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

void *sonar_open(void);
void sonar_close(void *h);
void sonar_echo(int depth);

#ifdef LIBRARY
struct sonar { int depth; pthread_t thread; };

static void *ping(void *arg) {
    usleep(100000);
    sonar_echo(((struct sonar *)arg)->depth);
    return NULL;
}

void *sonar_open(void) {
    struct sonar *s = calloc(1, sizeof *s);
    pthread_create(&s->thread, NULL, ping, s);
    return s;
}

void sonar_close(void *h) {
    pthread_join(((struct sonar *)h)->thread, NULL);
    free(h);
}
#endif

#ifdef CLIENT
enum { HELM, CHART };
static pthread_mutex_t locks[2] = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };
int deepest;

void sonar_echo(int depth) {
    pthread_mutex_lock(&locks[CHART]);
    deepest = depth;
    pthread_mutex_unlock(&locks[CHART]);
}

int main(void) {
    void *h = sonar_open();
    pthread_mutex_t *m = &locks[HELM];
    pthread_mutex_lock(m);
    sonar_close(h);
    pthread_mutex_unlock(m);
    return 0;
}
#endif
