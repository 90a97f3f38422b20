// A page's lock is one bit of its state. The holder gives it up by storing the new state, and others only set flags.
enum { LOCKED = 1 << 22, DIRTY = 1 << 23, WANTED = 1 << 24 };

struct page { volatile unsigned state; };

static unsigned lock_page(struct page *p) {
    unsigned old;
    while ((old = __sync_fetch_and_or(&p->state, LOCKED)) & LOCKED)
        ;
    return old | LOCKED;
}

static void unlock_page(struct page *p, unsigned state) {
    __asm__ volatile("" ::: "memory");
    p->state = state & ~LOCKED;
}

void page_mark(struct page *p) { unlock_page(p, lock_page(p) | DIRTY); }

int page_want(struct page *p, int is_urgent) {
    unsigned state = lock_page(p);
    if (state & DIRTY) {
        unlock_page(p, state + 1);
        return -1;
    }
    __sync_fetch_and_or(&p->state, WANTED);
    __sync_fetch_and_and(&p->state, ~LOCKED);
    if (is_urgent)
        page_mark(p);
    page_mark(p);
    return 0;
}

#ifdef RUN
int main(void) {
    struct page p = {0};
    return page_want(&p, 1) != 0 || page_want(&p, 0) != -1;
}
#endif
