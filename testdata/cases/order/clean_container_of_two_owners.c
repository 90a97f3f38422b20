// Two types embed the same link at the same offset, and a shelf's lock is only ever taken before a book's.
#include <pthread.h>
#include <stddef.h>

#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

struct link { struct link *next; };
struct shelf { pthread_mutex_t lock; struct link link, books; };
struct book { pthread_mutex_t lock; struct link link; int dusty; };

static void dust_book(struct link *l) {
    struct book *b = container_of(l, struct book, link);
    pthread_mutex_lock(&b->lock);
    b->dusty = 0;
    pthread_mutex_unlock(&b->lock);
}

void library_dust(struct link *shelves) {
    for (struct link *l = shelves; l; l = l->next) {
        struct shelf *s = container_of(l, struct shelf, link);
        pthread_mutex_lock(&s->lock);
        for (struct link *b = s->books.next; b; b = b->next)
            dust_book(b);
        pthread_mutex_unlock(&s->lock);
    }
}

#ifdef RUN
int main(void) {
    struct book b = { .dusty = 1 };
    struct shelf s = { .books.next = &b.link };
    library_dust(&s.link);
    return b.dusty;
}
#endif
