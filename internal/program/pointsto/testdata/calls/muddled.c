// One untyped registry holds objects of many types, so unification cannot keep them apart.
// Fields still do, though all the structs have one layout and all the functions one signature.
#include "marks.h"
#include <stdatomic.h>
#include <stdlib.h>

typedef void (*handler)(void);
void *registry[64];
APART void *lookup(int key) { return registry[key]; }

#define KIND(name)                                                                  \
    HANDLER(name)                                                                   \
    struct name##_kind { void *owner; handler run; };                               \
    APART void add_##name(int key) {                                                \
        struct name##_kind *k = malloc(sizeof *k);                                  \
        k->owner = lookup(key + 1), k->run = name, registry[key] = k;               \
        ((void **)k)[key] = k;                                                      \
    }                                                                               \
    APART void run_##name(int key) { struct name##_kind *k = lookup(key); k->run(); }
#define SIX(p) KIND(p##0) KIND(p##1) KIND(p##2) KIND(p##3) KIND(p##4) KIND(p##5)
SIX(a) SIX(b) SIX(c) SIX(d) SIX(e)

HANDLER(probed)
struct engine { void *owner; _Atomic handler step; };
static handler probe(void) { return probed; }
handler (*probes[])(void) = {probe, 0};

APART void add_engine(int key) {
    struct engine *e = lookup(key);
    handler step = probes[key]();
    atomic_store(&e->step, step);
}

int main(int argc, char **argv) {
    run_a0(argc); // reaches: a0
    run_e5(argc); // reaches: e5
    struct engine *e = lookup(argc);
    atomic_load(&e->step)(); // reaches: probed
    ((handler *)lookup(argc))[argc](); // reaches:
}
