// A robust mutex is held after 0 and after EOWNERDEAD, and each caller unlocks in exactly those cases.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>

struct board { pthread_mutex_t mu; int valid, score; };

int board_init(struct board *b) {
    pthread_mutexattr_t attr;
    pthread_mutexattr_init(&attr);
    pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST);
    b->valid = b->score = 0;
    return pthread_mutex_init(&b->mu, &attr);
}

static int board_lock(struct board *b) {
    int rc = pthread_mutex_lock(&b->mu);
    if (rc == EOWNERDEAD) {
        b->valid = b->score = 0;
        pthread_mutex_consistent(&b->mu);
        return 0;
    }
    return rc;
}

int board_add(struct board *b, int points) {
    int rc = board_lock(b);
    if (rc != 0)
        return -rc;
    b->score += points;
    b->valid = 1;
    pthread_mutex_unlock(&b->mu);
    return 0;
}

#ifdef RUN
int main(void) {
    struct board b;
    return board_init(&b) || board_add(&b, 2) || board_add(&b, 3);
}
#endif
