// A cursor struct is copied and its holder follows the page's link to the next volume, which is never the owner.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct book;
struct page { struct book *owner, *sequel; int words; };
struct book { pthread_mutex_t mu; struct page *first; int words; };
struct cursor { struct page *page; long line, column; };

struct book *book_new(struct book *sequel) {
    struct book *b = calloc(1, sizeof *b);
    pthread_mutex_init(&b->mu, NULL);
    b->first = calloc(1, sizeof *b->first);
    b->first->owner = b;
    b->first->sequel = sequel;
    return b;
}

static void recount(struct cursor c) {
    struct book *b = c.page->sequel;
    if (!b) return;
    pthread_mutex_lock(&b->mu);
    b->words += c.line + c.column;
    pthread_mutex_unlock(&b->mu);
}

void book_edit(struct book *b, long line) {
    pthread_mutex_lock(&b->mu);
    struct cursor at = { b->first, line, 0 }, saved;
    saved = at;
    saved.column = 4;
    recount(saved);
    pthread_mutex_unlock(&b->mu);
}

#ifdef RUN
int main(void) {
    struct book *b = book_new(book_new(NULL));
    book_edit(b, 3);
}
#endif
