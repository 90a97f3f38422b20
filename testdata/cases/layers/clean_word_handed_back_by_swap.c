// A slot is claimed by one compare-and-swap, and given back by another, which is repeated until it succeeds.
#include <sched.h>

static unsigned long slot;
static int dumps;

void dump(void) {
    unsigned long expected;
    do
        expected = 0;
    while (!__atomic_compare_exchange_n(&slot, &expected, 2, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));
    dumps++;
    do {
        sched_yield();
        expected = 2;
    } while (!__atomic_compare_exchange_n(&slot, &expected, 0, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));
}

#ifdef RUN
int main(void) { dump(); dump(); return dumps != 2; }
#endif
