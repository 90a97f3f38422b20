// Pointers that pass through integers.
#include <stdint.h>
#include <stdlib.h>

long plain, tagged, hidden, united, apart;
uintptr_t kept;
struct node { long key, value; };

static uintptr_t tag(long *p) { return (uintptr_t)p | 1; }
static long *untag(uintptr_t word) { return (long *)(word & ~(uintptr_t)1); }

int main(void) {
    kept = (uintptr_t)&plain;
    *(long *)kept = 1; // same: plain
    plain = 2; // same: plain

    *untag(tag(&tagged)) = 1; // same: tagged
    tagged = 2; // same: tagged

    uintptr_t masked = (uintptr_t)&hidden ^ 0x5555;
    *(long *)(masked ^ 0x5555) = 1; // same: hidden
    hidden = 2; // same: hidden

    union { long *pointer; uintptr_t word; } pun = {.word = (uintptr_t)&united};
    *pun.pointer = 1; // same: united
    united = 2; // same: united

    struct node *node = malloc(sizeof *node);
    *(long *)((uintptr_t)node + sizeof(long)) = 1; // same: field
    node->value = 2; // same: field
    apart = 1; // apart
    return 0;
}
