// Every instruction and kind of debug type that C can produce, without headers, so that any target compiles it.
typedef struct { int word; } mutex_t;
typedef mutex_t lock_t;
struct hidden;
struct node {
    char tag;
    lock_t lock;
    struct node *next;
    const volatile long long counts[3];
    union { int i; float f; };
    struct { short x, y; } from; struct { short x, y; } to;
    struct hidden *secret;
    unsigned low : 3, high : 9;
    int (*visit)(struct node *);
};
enum colour { red, green };
struct big { long words[8]; };
typedef int four __attribute__((vector_size(16)));

int lock(mutex_t *);
void fatal(const char *, ...) __attribute__((noreturn));
int pure(int) __attribute__((const));
int peek(const int *) __attribute__((pure));
void *fresh(void) __attribute__((malloc));
int again(void) __attribute__((returns_twice));
struct big make_big(void);

int walk(struct node *n);
struct node root = {.tag = -2, .next = &root, .counts = {1, 0, -3}, .visit = walk};
short *inside = &root.to.y;
const char greeting[] = "hi";
_Thread_local enum colour shade = green;
__attribute__((weak, visibility("hidden"))) int optional = 1;

static inline __attribute__((always_inline)) int take(struct node *held) {
    return lock(&held->lock); // take
}

int walk(struct node *n) {
    static int calls;
    int total = ++calls;
    for (; n; n = n->next) {
        if (take(n) != 0) // walk
            fatal("%d %f", total, 1.5);
        total += n->visit(n);
    }
    return total;
}

long long count(struct node *n, long i) { return n[2].counts[i]; }

int branches(int k, unsigned u) {
    static void *const labels[] = {&&one, &&two};
    switch (k) {
    case -1: return pure(k) + peek(&k);
    case 7: return again() + (fresh() != 0);
    case 1000: goto *labels[u & 1];
    }
    __asm__ goto("" : : "r"(k) : : two);
one:
    return (k / 3 % 5 << 2 >> 1) ^ (int)(u / 3 % 5 >> 1 | 8) * (k > 2 ? 4 : 9);
two:
    return (int)make_big().words[1] - k;
}

int atomics(int *p, volatile int *v) {
    int expected = __atomic_load_n(p, __ATOMIC_ACQUIRE);
    __atomic_store_n(p, *v, __ATOMIC_RELEASE);
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    *v = __atomic_exchange_n(p, 1, __ATOMIC_SEQ_CST) + __atomic_fetch_or(p, 2, __ATOMIC_RELAXED);
    return __atomic_compare_exchange_n(p, &expected, 5, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
}

double floats(double a, float b, int n, ...) {
    __builtin_va_list rest;
    __builtin_va_start(rest, n);
    double scratch[n];
    scratch[0] = __builtin_va_arg(rest, int);
    __builtin_va_end(rest);
    return a < b ? -a * b : scratch[0] / (int)a;
}

int vectors(four *a, four *b, int i) {
    four c = __builtin_shufflevector(*a, *b, 0, 5, 2, 7);
    c[1] = i;
    return (c > *b)[i];
}
