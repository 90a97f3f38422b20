// The paths that keep the lock end the process, one of them through a helper that is not marked noreturn.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static pthread_mutex_t safe_lock = PTHREAD_MUTEX_INITIALIZER;
static int bars = 5;

static void die(const char *why) {
    fputs(why, stderr);
    exit(3);
}

int safe_withdraw(int n) {
    pthread_mutex_lock(&safe_lock);
    assert(n > 0);
    if (bars < 0) {
        die("the count is corrupt\n");
        return -1;
    }
    if (n > bars) {
        pthread_mutex_unlock(&safe_lock);
        return -1;
    }
    bars -= n;
    pthread_mutex_unlock(&safe_lock);
    return 0;
}

#ifdef RUN
int main(void) {
    safe_withdraw(9);
    return safe_withdraw(2);
}
#endif
