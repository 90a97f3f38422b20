// When growing the symbol table fails, the function returns with the table still write-locked.
#define _DEFAULT_SOURCE
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

struct symtab { pthread_rwlock_t rw; char **names; size_t room; };

int symtab_reserve(struct symtab *t, size_t wanted) {
    int err = pthread_rwlock_wrlock(&t->rw); // expect: lock-leak
    if (err)
        return -err;
    if (wanted > t->room) {
        char **grown = realloc(t->names, wanted * sizeof *grown);
        if (!grown) {
#ifdef FIXED
            pthread_rwlock_unlock(&t->rw);
#endif
            return -ENOMEM;
        }
        t->names = grown;
        t->room = wanted;
    }
    pthread_rwlock_unlock(&t->rw);
    return 0;
}

size_t symtab_room(struct symtab *t) {
    pthread_rwlock_rdlock(&t->rw);
    size_t n = t->room;
    pthread_rwlock_unlock(&t->rw);
    return n;
}

#ifdef RUN
static void *reader(void *t) { symtab_room(t); return NULL; }
int main(void) {
    struct symtab t = { PTHREAD_RWLOCK_INITIALIZER, NULL, 0 };
    pthread_t id;
    symtab_reserve(&t, (size_t)1 << 58);
    pthread_create(&id, NULL, reader, &t);
    return pthread_join(id, NULL);
}
#endif
