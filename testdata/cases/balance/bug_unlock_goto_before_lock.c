// Validation jumps to the common exit before the lock is taken.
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

static pthread_mutex_t mu = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static char name[16];
static void leave(void) {
    if (pthread_mutex_unlock(&mu) != 0) abort(); // expect: bad-unlock
}
int set_name(const char *s) {
    int rc = -1;
    char *copy = strdup(s);
    if (!copy) return -1;
    if (strlen(copy) >= sizeof name)
#ifdef FIXED
        goto done;
#else
        goto unlock;
#endif
    pthread_mutex_lock(&mu);
    strcpy(name, copy);
    rc = 0;
unlock:
    leave();
done:
    free(copy);
    return rc;
}
#ifdef RUN
int main(void) { set_name("a name that is far too long"); return 0; }
#endif
