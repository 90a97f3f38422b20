// The stores on two lines may alias exactly if the lines share a word after "writes:".
#include <stdlib.h>

#define APART __attribute__((noinline))
struct pair { int left, right; };
struct record { char name[12]; int count; long *total; };
int first, second, through_table;
long total;
struct pair rows[8];
int *const table[] = {&through_table};

APART void *allocate(size_t size) { return malloc(size); }
APART int *identity(int *p) { return p; }

APART void set(volatile int *p) {
    *p = 1; // writes: first heap_a
}

APART void set_right(volatile struct pair *p, int i) {
    p[i].right = 1; // writes: right
}

APART void clear(volatile char *p) {
    while (*p) *p++ = 0; // writes: text
}

int main(int argc, char **argv) {
    int *a = allocate(sizeof *a), *b = allocate(sizeof *b);
    set(a);
    set(&first);
    *(volatile int *)a = 2; // writes: heap_a
    *(volatile int *)identity(b) = 2; // writes: heap_b
    *(volatile int *)b = 3; // writes: heap_b
    *(volatile int *)identity(&first) = 2; // writes: first
    *(volatile int *)identity(&second) = 2; // writes: second
    set_right(rows, argc);
    ((volatile struct pair *)rows)[3].right = 2; // writes: right
    ((volatile struct pair *)rows)[2].left = 2; // writes: left
    volatile struct record *r = allocate(sizeof *r);
    r->name[argc] = 'x'; // writes: name
    r->count = 1; // writes: count
    r->total = &total; // writes: pointer
    *r->total = 1; // writes: total
    *(volatile long *)&total = 2; // writes: total
    *(volatile int *)table[argc] = 1; // writes: table
    *(volatile int *)&through_table = 2; // writes: table
    static char text[8];
    clear(text);
    *(volatile char *)&text[5] = 1; // writes: text
}
