// A thread-local flag stops the logger from entering itself.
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

static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local bool inside;
static int used;
void note(const char *s);
static void rotate(void) { used = 0; note("rotated"); }
void note(const char *s) {
    if (inside) return;
    inside = true;
    pthread_mutex_lock(&mu);
    used += strlen(s);
    if (used > 4) rotate();
    pthread_mutex_unlock(&mu);
    inside = false;
}
#ifdef RUN
int main(void) { note("hello world"); return 0; }
#endif
