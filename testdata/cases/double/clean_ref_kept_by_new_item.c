// The note freed under the board's lock took its reference to the board a few lines before, and the caller has one too, so it is never the last.
#include <pthread.h>
#include <stdlib.h>

struct hall { pthread_mutex_t lock; struct board *first; int boards; };
struct board { pthread_mutex_t lock; struct hall *hall; struct board *next; int refs, room; };
struct note { struct board *board; int size; };

static void board_put(struct board *b) {
    if (__atomic_sub_fetch(&b->refs, 1, __ATOMIC_SEQ_CST) == 0) {
        pthread_mutex_lock(&b->hall->lock);
        b->hall->boards--;
        pthread_mutex_unlock(&b->hall->lock);
    }
}

static struct note *note_new(struct board *b, int size) {
    struct note *n = calloc(1, sizeof *n);
    __atomic_add_fetch(&b->refs, 1, __ATOMIC_SEQ_CST);
    n->board = b;
    n->size = size;
    return n;
}

void note_free(struct note *n) {
    if (n->board) board_put(n->board);
    free(n);
}

struct note *board_post(struct board *b, int size) {
    pthread_mutex_lock(&b->lock);
    struct note *n = note_new(b, size);
    if (size > b->room) {
        note_free(n);
        n = 0;
    }
    pthread_mutex_unlock(&b->lock);
    return n;
}

void hall_sweep(struct hall *h) {
    pthread_mutex_lock(&h->lock);
    for (struct board *b = h->first; b; b = b->next) {
        pthread_mutex_lock(&b->lock);
        b->room++;
        pthread_mutex_unlock(&b->lock);
    }
    pthread_mutex_unlock(&h->lock);
}

#ifdef RUN
int main(void) { static struct hall h; static struct board b = {.hall = &h, .refs = 1}; h.first = &b; board_post(&b, 9); hall_sweep(&h); return 0; }
#endif
