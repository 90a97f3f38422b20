// Each access has a function of its own, which names it in the test.
#include <stdlib.h>

int global;
struct pair { int first, second; };

void set_global(int *p) { *p = 1; }
int get_global(void) { return global; }
void set_first(struct pair *p) { p->first = 1; }
int get_first(struct pair *p) { return p->first; }
void set_second(struct pair *p) { p->second = 1; }
void set_reused(struct pair *p) { p->first = 2; }
int get_reused(struct pair *p) { return p->first; }
void set_grown(struct pair *p) { p->first = 3; }
void set_local(int *p) { *p = 1; }
int get_local(int *p) { return *p; }

int main(void) {
    int local;
    void (*setters[])(int *) = {set_global, set_local};
    int *targets[] = {&global, &local};
    for (int i = 0; i < 100; i++) setters[i % 2](targets[i % 2]);
    get_global();
    get_local(&local);

    struct pair *old = malloc(sizeof *old);
    set_first(old);
    set_second(old);
    get_first(old);
    free(old);
    struct pair *reused = malloc(sizeof *reused);
    set_reused(reused);
    get_reused(reused);
    set_grown(realloc(reused, sizeof *reused + 1));
    return reused != old; // then the test shows nothing
}
