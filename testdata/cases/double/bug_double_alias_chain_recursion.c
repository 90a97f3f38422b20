// Resolving an alias calls the resolver again for its target with the zone's mutex still held.
#include <string.h>
#include <threads.h>

struct record { const char *name, *alias; unsigned addr; };
struct zone { mtx_t mtx; const struct record *records; int count; };

int zone_open(struct zone *z, const struct record *records, int count) {
    z->records = records;
    z->count = count;
    return mtx_init(&z->mtx, mtx_plain) == thrd_success;
}

unsigned zone_resolve(struct zone *z, const char *name) {
    unsigned addr = 0;
    mtx_lock(&z->mtx); // expect: double-lock
    for (int i = 0; i < z->count; i++) {
        const struct record *r = &z->records[i];
        if (strcmp(r->name, name) != 0)
            continue;
#ifdef FIXED
        if (r->alias) {
            mtx_unlock(&z->mtx);
            return zone_resolve(z, r->alias);
        }
#endif
#ifndef FIXED
        if (r->alias)
            addr = zone_resolve(z, r->alias);
        else
#endif
            addr = r->addr;
        break;
    }
    mtx_unlock(&z->mtx);
    return addr;
}

#ifdef RUN
int main(void) {
    static const struct record records[] = { { "www", "web", 0 }, { "web", NULL, 7 } };
    struct zone z;
    zone_open(&z, records, 2);
    return zone_resolve(&z, "www") != 7;
}
#endif
