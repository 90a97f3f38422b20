// An interrupt handler takes the ring's spinlock, and a work item takes it with only soft interrupts off.
typedef struct { int word; } spinlock_t;
void _raw_spin_lock(spinlock_t *), _raw_spin_unlock(spinlock_t *), _raw_spin_lock_bh(spinlock_t *), _raw_spin_unlock_bh(spinlock_t *);
unsigned long _raw_spin_lock_irqsave(spinlock_t *);
void _raw_spin_unlock_irqrestore(spinlock_t *, unsigned long);
int request_threaded_irq(unsigned, int (*)(int, void *), int (*)(int, void *), unsigned long, const char *, void *);
struct ring { spinlock_t lock; int head, tail; };
static int ring_irq(int irq, void *dev) {
    struct ring *r = dev;
    _raw_spin_lock(&r->lock); // expect: signal-lock
    r->tail++;
    _raw_spin_unlock(&r->lock);
    return 1;
}
int ring_probe(struct ring *r) { return request_threaded_irq(9, ring_irq, 0, 0, "ring", r); }
static int ring_xmit(struct ring *r) {
#ifdef FIXED
    unsigned long f = _raw_spin_lock_irqsave(&r->lock);
    r->head++;
    _raw_spin_unlock_irqrestore(&r->lock, f);
#else
    _raw_spin_lock_bh(&r->lock); // expect: signal-lock
    r->head++;
    _raw_spin_unlock_bh(&r->lock);
#endif
    return 0;
}
const struct ring_ops { int (*xmit)(struct ring *); } ring_ops = {ring_xmit};
