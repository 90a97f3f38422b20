// Pointers that pass through indirect calls.
#include <stdlib.h>

int argument, result, recast, apart;

static void set(int *p) {
    *p = 1; // same: argument
}

static void set_recast(int *p) {
    *p = 1; // same: recast
}

static int *get(void) { return &result; }

typedef int *(*getter)(void);
static getter choose(void) { return get; }

static const struct operations { void (*set)(int *); getter (*choose)(void); } operations = {set, choose};
struct object { const struct operations *operations; void (*any)(void); void *(*allocate)(size_t); };

static void use(struct object *object) {
    object->operations->set(&argument);
    *object->operations->choose()() = 1; // same: result
    ((void (*)(int *))object->any)(&recast);
    int *fresh = object->allocate(sizeof *fresh), *other = fresh;
    *fresh = 1; // same: fresh
    *other = 2; // same: fresh
}

int main(void) {
    struct object *object = malloc(sizeof *object);
    *object = (struct object){&operations, (void (*)(void))set_recast, malloc};
    use(object);
    argument = 2; // same: argument
    result = 2; // same: result
    recast = 2; // same: recast
    apart = 1; // apart
    return 0;
}
