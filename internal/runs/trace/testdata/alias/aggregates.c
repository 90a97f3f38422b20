// Pointers inside structs and arrays that are passed, returned, copied and initialised whole.
#include <stddef.h>
#include <stdlib.h>

int small, large, passed, copied, initial, apart;
struct pair { int *left, *right; };
struct big { long pad[4]; int *pointer; };
struct link { struct link *next; };
struct item { int value; struct link link; };
struct { int count; struct pair rows[2]; } table = {2, {{NULL, NULL}, {NULL, &initial}}};

static struct pair in_registers(void) { return (struct pair){NULL, &small}; }
static struct big in_memory(void) { return (struct big){.pointer = &large}; }

static void by_value(struct big big) {
    *big.pointer = 1; // same: passed
}

int main(int argc, char **argv) {
    *in_registers().right = 1; // same: small
    small = 2; // same: small
    *in_memory().pointer = 1; // same: large
    large = 2; // same: large
    by_value((struct big){.pointer = &passed});
    passed = 2; // same: passed

    struct big original = {.pointer = &copied}, *copy = malloc(sizeof *copy);
    *copy = original;
    *copy->pointer = 1; // same: copied
    copied = 2; // same: copied

    *table.rows[argc].right = 1; // same: initial
    initial = 2; // same: initial

    struct item *item = malloc(sizeof *item);
    struct link *link = &item->link;
    ((struct item *)((char *)link - offsetof(struct item, link)))->value = 1; // same: container
    item->value = 2; // same: container
    link->next = NULL; // apart
    apart = 1; // apart
    return 0;
}
