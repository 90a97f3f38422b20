// The coupled walk forgets the bead that it holds when it runs off the end, though its other refusal releases it.
#include <pthread.h>
#include <stddef.h>

struct bead { pthread_mutex_t lock; struct bead *next; int size, cracked; };

int necklace_polish_next(struct bead *at) {
    pthread_mutex_lock(&at->lock); // expect: lock-leak
    struct bead *next = at->next;
    if (!next) {
#ifdef FIXED
        pthread_mutex_unlock(&at->lock);
#endif
        return -1;
    }
    pthread_mutex_lock(&next->lock);
    pthread_mutex_unlock(&at->lock);
    if (next->cracked) {
        pthread_mutex_unlock(&next->lock);
        return -1;
    }
    next->size--;
    pthread_mutex_unlock(&next->lock);
    return 0;
}

#ifdef RUN
int main(void) {
    struct bead last = { .size = 5 }, first = { .next = &last };
    necklace_polish_next(&last);
    return necklace_polish_next(&first);
}
#endif
