// The early release does not clear the flag, so the common exit releases the spool a second time.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef RUN
#define SPOOL_INIT PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP
#define pthread_mutex_unlock(m) (pthread_mutex_unlock(m) ? exit(1) : (void)0)
#else
#define SPOOL_INIT PTHREAD_MUTEX_INITIALIZER
#endif

static pthread_mutex_t spool = SPOOL_INIT;
static int pages;

int spool_submit(int count) {
    bool locked = false;
    int rc = -1;
    if (count <= 0)
        goto cleanup;
    pthread_mutex_lock(&spool);
    locked = true;
    if (pages + count > 1000)
        goto cleanup;
    pages += count;
    if (count > 100) {
        pthread_mutex_unlock(&spool);
#ifdef FIXED
        locked = false;
#endif
        puts("large job");
    }
    rc = 0;
cleanup:
    if (locked)
        pthread_mutex_unlock(&spool); // expect: bad-unlock
    return rc;
}

#ifdef RUN
int main(void) { return spool_submit(5) || spool_submit(200); }
#endif
