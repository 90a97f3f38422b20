// One iterator serves two callers: the one that holds the lock passes a visitor that takes none.
#include <pthread.h>

static pthread_mutex_t herd_lock = PTHREAD_MUTEX_INITIALIZER;
static int weights[4] = { 3, 1, 4, 1 }, total;

static void each(int count, void (*visit)(int)) {
    for (int i = 0; i < count && i < 4; i++)
        visit(i);
}

static void add_up(int i) { total += weights[i]; }

static void feed(int i) {
    pthread_mutex_lock(&herd_lock);
    weights[i]++;
    pthread_mutex_unlock(&herd_lock);
}

void herd_feed(int count) { each(count, feed); }

int herd_weigh(int count) {
    pthread_mutex_lock(&herd_lock);
    total = 0;
    each(count, add_up);
    int sum = total;
    pthread_mutex_unlock(&herd_lock);
    return sum;
}

#ifdef RUN
int main(void) {
    herd_feed(4);
    return herd_weigh(4) != 13;
}
#endif
