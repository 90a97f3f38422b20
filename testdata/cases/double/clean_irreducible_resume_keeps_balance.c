// A resumed scan jumps into the middle of a loop; every way round, the spinlock is free at the top and held in the middle.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct tape { pthread_spinlock_t spin; int at, sum; };

void tape_init(struct tape *t) {
    pthread_spin_init(&t->spin, PTHREAD_PROCESS_PRIVATE);
    t->at = t->sum = 0;
}

int tape_position(const struct tape *t) { return t->at; }

void tape_scan(struct tape *t, const char *text, int resume) {
    if (resume) {
        pthread_spin_lock(&t->spin);
        text += t->at;
        goto middle;
    }
top:
    pthread_spin_lock(&t->spin);
    t->at++;
middle:
    if (*text == '\\') {
        text++;
        goto middle;
    }
    t->sum += *text;
    pthread_spin_unlock(&t->spin);
    if (*text++) goto top;
}

#ifdef RUN
int main(void) {
    struct tape t;
    tape_init(&t);
    tape_scan(&t, "a\\b", 1);
}
#endif
