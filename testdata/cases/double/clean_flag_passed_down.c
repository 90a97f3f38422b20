// A flag that says who holds the lock is inverted and handed down two calls, and always tells the truth.
#include <pthread.h>
#include <stdbool.h>

static pthread_mutex_t till_lock = PTHREAD_MUTEX_INITIALIZER;
static int coins, sales;

static void add_coins(int n, bool need_lock) {
    if (need_lock)
        pthread_mutex_lock(&till_lock);
    coins += n;
    if (need_lock)
        pthread_mutex_unlock(&till_lock);
}

static void ring_up(int price, bool locked) {
    if (price > 0)
        add_coins(price, !locked);
}

void till_tip(int n) { ring_up(n, false); }

int till_sell(int price, int counted) {
    int seen = 0;
    if (counted > 2) {
        pthread_mutex_lock(&till_lock);
        seen = ++sales;
    }
    ring_up(price, counted > 2);
    if (counted >= 3)
        pthread_mutex_unlock(&till_lock);
    return seen;
}

#ifdef RUN
int main(void) {
    till_tip(1);
    till_sell(2, 0);
    return till_sell(2, 3) != 1;
}
#endif
