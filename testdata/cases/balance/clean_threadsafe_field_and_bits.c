// Locking depends on a bit of the handle's flags, tested again after other bits change.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SHARED = 1, DIRTY = 2, FULL = 4 };
struct db { pthread_mutex_t mu; unsigned flags; int rows; char last[16]; };
#define ENTER(d) do { if ((d)->flags & SHARED) pthread_mutex_lock(&(d)->mu); } while (0)
#define LEAVE(d) do { if ((d)->flags & SHARED) pthread_mutex_unlock(&(d)->mu); } while (0)
int db_put(struct db *d, const char *key) {
    ENTER(d);
    if (d->rows > 99) { d->flags |= FULL; LEAVE(d); return -1; }
    strncpy(d->last, key, 15);
    d->rows++;
    d->flags |= DIRTY;
    LEAVE(d);
    return 0;
}
void db_sync(struct db *d) { ENTER(d); d->flags &= ~DIRTY; LEAVE(d); }
int db_put_sync(struct db *d, const char *k) { int rc = db_put(d, k); if (!rc) db_sync(d); return rc; }
#ifdef RUN
int main(void) { static struct db d = { PTHREAD_MUTEX_INITIALIZER, SHARED }; db_put_sync(&d, "k"); return 0; }
#endif
