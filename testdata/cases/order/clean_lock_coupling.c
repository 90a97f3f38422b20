// The walk locks each next wagon before it lets go of the last, and releases the one that it ends on.
#include <pthread.h>
#include <stddef.h>

struct wagon { pthread_mutex_t lock; struct wagon *next; int seats; };

int train_book(struct wagon *engine, int seats) {
    struct wagon *at = engine;
    pthread_mutex_lock(&at->lock);
    while (at->seats < seats) {
        struct wagon *next = at->next;
        if (!next) {
            pthread_mutex_unlock(&at->lock);
            return -1;
        }
        pthread_mutex_lock(&next->lock);
        pthread_mutex_unlock(&at->lock);
        at = next;
    }
    at->seats -= seats;
    pthread_mutex_unlock(&at->lock);
    return 0;
}

#ifdef RUN
int main(void) {
    struct wagon last = { .seats = 5 }, middle = { .next = &last, .seats = 2 }, engine = { .next = &middle };
    train_book(&engine, 9);
    return train_book(&engine, 4);
}
#endif
