// Three types keep their locks in one wrapper within another, and are locked in one order.
#include <pthread.h>
#include <unistd.h>

struct raw_mutex { int depth; pthread_mutex_t native; };
struct named_lock { const char *name; struct raw_mutex raw; };

static void enter(struct named_lock *l) { pthread_mutex_lock(&l->raw.native); }
static void leave(struct named_lock *l) { pthread_mutex_unlock(&l->raw.native); }

struct account { long balance; struct named_lock lock; };
struct ledger { long entries; struct named_lock lock; };
struct archive { long years; struct named_lock lock; };

void post(struct account *a, struct ledger *l) {
    enter(&a->lock);
    usleep(200000);
    enter(&l->lock);
    l->entries += a->balance;
    leave(&l->lock);
    leave(&a->lock);
}

void close_year(struct archive *r, struct ledger *l) {
    enter(&l->lock);
    enter(&r->lock);
    r->years++;
    leave(&r->lock);
    leave(&l->lock);
}

#ifdef RUN
static struct account account;
static struct ledger ledger;
static struct archive archive;

static void *other(void *arg) {
    post(&account, &ledger);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    close_year(&archive, &ledger);
    return pthread_join(t, NULL);
}
#endif
