// One type in several roles, which its factories' call sites tell apart.
#include <stdlib.h>
#define APART __attribute__((noinline))

struct roster { int names; };
struct town { struct roster *voters, *members, *current, *guests, *left, *right, *unused; };
struct roster *first, *second;

APART static void *checked(size_t size) {
    void *memory = calloc(1, size);
    if (!memory)
        abort();
    return memory;
}

APART static struct roster *roster_new(void) { return checked(sizeof(struct roster)); }
APART static void roster_open(struct roster **out) { *out = roster_new(); }
APART static struct roster *kept(struct roster *r) { return r->names++, r; }
APART int size(struct roster *r) { return r->names; }

struct town *town_new(void) {
    struct town *t = checked(sizeof *t);
    struct roster *r = roster_new();
    t->voters = kept(r);
    r = roster_new();
    t->members = kept(r);
    roster_open(&t->left);
    roster_open(&t->right);
    first = roster_new(), second = roster_new();
    return t;
}

void choose(struct town *t, int voting) { t->current = voting ? t->voters : t->members; }
void invite(struct town *t, struct roster *guests) { t->guests = guests ? guests : roster_new(); }
int count_voters(struct town *t) { return size(t->voters); }
