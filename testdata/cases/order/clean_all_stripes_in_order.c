// A loop takes every lock of an array in rising order, and another loop releases them all.
#include <pthread.h>

struct ledger { int pages; struct { pthread_mutex_t lock; int sum; } page[64]; };

void ledger_add(struct ledger *l, unsigned n, int amount) {
    pthread_mutex_lock(&l->page[n % l->pages].lock);
    l->page[n % l->pages].sum += amount;
    pthread_mutex_unlock(&l->page[n % l->pages].lock);
}

int ledger_total(struct ledger *l) {
    int total = 0, pages = l->pages;
    for (int i = 0; i < pages; i++)
        pthread_mutex_lock(&l->page[i].lock);
    for (int i = 0; i < pages; i++)
        total += l->page[i].sum;
    for (int i = pages - 1; i >= 0; i--)
        pthread_mutex_unlock(&l->page[i].lock);
    return total;
}

#ifdef RUN
int main(void) {
    static struct ledger l = { .pages = 5 };
    ledger_add(&l, 7, 3);
    return ledger_total(&l) + ledger_total(&l) != 6;
}
#endif
