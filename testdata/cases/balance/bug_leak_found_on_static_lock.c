// The result 1 cannot mean "locked": the mutex is private to this file, and nothing here releases it for a caller.
#include <pthread.h>

static pthread_mutex_t names_mu = PTHREAD_MUTEX_INITIALIZER;
int names[64];

int is_taken(int name) {
    pthread_mutex_lock(&names_mu);
    if (names[name % 64] == name) {
#ifdef FIXED
        pthread_mutex_unlock(&names_mu);
#endif
        return 1; // expect: lock-leak
    }
    pthread_mutex_unlock(&names_mu);
    return 0;
}

#ifdef RUN
int main(void) { is_taken(0); is_taken(0); return 0; }
#endif
