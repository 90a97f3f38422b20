// The mutex checks errors, but the wrapper retries on any error, so taking it twice spins for ever.
#define _GNU_SOURCE
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t post_lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static int letters;

static void acquire(void) {
    while (pthread_mutex_lock(&post_lock) != 0) // expect: double-lock
        usleep(10000);
}

int post_count(void) {
    acquire();
    int n = letters;
    pthread_mutex_unlock(&post_lock);
    return n;
}

void post_drop(void) {
    acquire();
#ifdef FIXED
    if (letters < 10)
#else
    if (post_count() < 10)
#endif
        letters++;
    pthread_mutex_unlock(&post_lock);
}

#ifdef RUN
int main(void) {
    post_drop();
    return post_count() != 1;
}
#endif
