// Tables of functions. All have one signature, so a guess by it would reach them all.
#include "marks.h"
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

HANDLER(file_open) HANDLER(file_close) HANDLER(pipe_open) HANDLER(pipe_close) HANDLER(first) HANDLER(second)
HANDLER(add) HANDLER(drop) HANDLER(copied) HANDLER(swapped) HANDLER(chosen) HANDLER(grown) HANDLER(unused)

typedef void (*handler)(void);
struct operations { const char *name; handler open, close; };
const struct operations file = {"file", file_open, file_close}, pipe = {"pipe", pipe_open, pipe_close};
struct stream { int state; const struct operations *operations; };
handler steps[] = {first, second}, spare = unused;
static const struct { const char *name; handler run; } commands[] = {{"add", add}, {"drop", drop}, {0}};
_Atomic handler current;

APART struct stream *make(const struct operations *operations) {
    struct stream *s = malloc(sizeof *s);
    s->operations = operations;
    return s;
}

APART void shut(struct stream *s) { s->operations->close(); }
APART void assign(struct operations *to, const struct operations *from) { *to = *from; }
APART void install(void) { atomic_store(&current, swapped); }
APART handler choose(int n) { return n ? chosen : 0; }

int main(int argc, char **argv) {
    struct stream *f = make(&file), *p = make(&pipe);
    f->operations->open(); // reaches: file_open
    shut(f); // reaches: file_close
    shut(p); // reaches: pipe_close
    steps[argc](); // reaches: first second
    for (int i = 0; commands[i].name; i++)
        if (!strcmp(commands[i].name, argv[1])) commands[i].run(); // reaches: add drop
    struct operations original = {argv[0], copied}, copy;
    assign(&copy, &original);
    copy.open(); // reaches: copied
    install();
    atomic_load(&current)(); // reaches: swapped
    choose(argc)(); // reaches: chosen
    handler *list = malloc(argc * sizeof *list);
    list[argc - 1] = grown;
    list = realloc(list, 2 * argc * sizeof *list);
    list[atoi(argv[1])](); // reaches: grown
}
