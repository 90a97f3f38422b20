// One bit of a word of flags is a spinlock. Setting another bit takes nothing, and clearing the lock's byte releases it.
struct buffer { unsigned long state; int users; };

static inline int test_and_set(long bit, unsigned long *word) {
    _Bool was;
    __asm__ volatile("lock; btsq %2, %0" : "+m"(*word), "=@ccc"(was) : "Ir"(bit) : "memory");
    return was;
}

#define SET(bit, word) __asm__ volatile("lock; orb %b1, %0" : "+m"(((char *)(word))[(bit) / 8]) : "iq"(1 << (bit) % 8) : "memory")
#define CLEAR(bit, word) __asm__ volatile("lock; andb %b1, %0" : "+m"(((char *)(word))[(bit) / 8]) : "iq"(~(1 << (bit) % 8)) : "memory")

int buffer_use(struct buffer *b, int is_fresh) {
    while (test_and_set(22, &b->state))
        ;
    int users = ++b->users;
    CLEAR(22, &b->state);
    if (!is_fresh)
        return -1;
    SET(0, &b->state);
    return users;
}

int buffer_refresh(struct buffer *b) {
    SET(0, &b->state);
    return buffer_use(b, 1) + buffer_use(b, 0);
}

#ifdef RUN
int main(void) {
    struct buffer b = {0};
    return buffer_refresh(&b);
}
#endif
