// Pointers that pass through variable arguments.
#include <stdarg.h>
#include <stdlib.h>

int first, second, apart;

static void set_all(int count, va_list list) {
    while (count-- > 0) *va_arg(list, int *) = 1; // same: first, heap
}

static void set(int count, ...) {
    va_list list, copy;
    va_start(list, count);
    va_copy(copy, list);
    set_all(count, copy);
    va_end(copy);
    va_end(list);
}

static int *last(int count, ...) {
    va_list list;
    int *found = NULL;
    va_start(list, count);
    while (count-- > 0) found = va_arg(list, int *);
    va_end(list);
    return found;
}

int main(void) {
    int *heap = malloc(sizeof *heap);
    set(2, &first, heap);
    first = 2; // same: first
    *heap = 2; // same: heap
    // The last of these go on the stack, not in registers.
    *last(8, NULL, NULL, NULL, NULL, NULL, NULL, NULL, &second) = 1; // same: second
    second = 2; // same: second
    apart = 1; // apart
    return 0;
}
