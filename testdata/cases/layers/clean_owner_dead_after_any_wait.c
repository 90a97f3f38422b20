// One function waits in any of three ways, and repairs a robust mutex whose owner has died. It holds it only if it returns 0.
#define _DEFAULT_SOURCE
#include <errno.h>
#include <pthread.h>
#include <time.h>

enum { TIME_IS_UP = 70007 };

static int take(pthread_mutex_t *m, long seconds) {
    int code;
    if (seconds < 0) {
        code = pthread_mutex_lock(m);
    } else if (seconds == 0) {
        if ((code = pthread_mutex_trylock(m)) == EBUSY)
            return TIME_IS_UP;
    } else {
        struct timespec until = { time(NULL) + seconds, 0 };
        if ((code = pthread_mutex_timedlock(m, &until)) == ETIMEDOUT)
            return TIME_IS_UP;
    }
    if (code != 0 && code != EOWNERDEAD)
        return code;
    if (code == EOWNERDEAD)
        pthread_mutex_consistent(m);
    return 0;
}

static pthread_mutex_t ledger = PTHREAD_MUTEX_INITIALIZER;
static int entries;

int enter_line(long patience) {
    int code = take(&ledger, patience);
    if (code != 0)
        return code;
    entries++;
    pthread_mutex_unlock(&ledger);
    return 0;
}

#ifdef RUN
int main(void) { return enter_line(-1) || enter_line(0) || enter_line(1); }
#endif
