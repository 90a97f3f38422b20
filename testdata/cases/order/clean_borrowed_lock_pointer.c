// A cursor has no lock of its own: it points to its folder's. Every order here is a folder before its child.
#include <pthread.h>

struct folder { pthread_mutex_t lock; struct folder *child; int mark; };
struct cursor { int position; pthread_mutex_t *lock; struct folder *at; };

void cursor_open(struct cursor *cursor, struct folder *folder) {
    cursor->lock = &folder->lock;
    cursor->at = folder->child;
}

void cursor_mark(struct cursor *cursor) {
    pthread_mutex_lock(cursor->lock);
    pthread_mutex_lock(&cursor->at->lock);
    cursor->at->mark = 1;
    pthread_mutex_unlock(&cursor->at->lock);
    pthread_mutex_unlock(cursor->lock);
}

static void cursor_rewind(struct cursor *cursor) {
    pthread_mutex_lock(cursor->lock);
    cursor->position = 0;
    pthread_mutex_unlock(cursor->lock);
}

struct cursor *cursor_over(struct folder *); // allocates one, and calls cursor_open

void folder_rewind_child(struct folder *folder) {
    pthread_mutex_lock(&folder->lock);
    cursor_rewind(cursor_over(folder->child));
    pthread_mutex_unlock(&folder->lock);
}

#ifdef RUN
struct cursor *cursor_over(struct folder *f) { static struct cursor c; cursor_open(&c, f); return &c; }
int main(void) { static struct folder c, b = {.child = &c}, a = {.child = &b}; folder_rewind_child(&a); cursor_mark(cursor_over(&a)); return 0; }
#endif
