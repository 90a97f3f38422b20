// Two types keep their locks in one wrapper within another; the owners tell the locks apart.
#include <pthread.h>
#include <unistd.h>

struct raw_mutex { int depth; pthread_mutex_t native; };
struct named_lock { const char *name; struct raw_mutex raw; };

static void enter(struct named_lock *l) { pthread_mutex_lock(&l->raw.native); }
static void leave(struct named_lock *l) { pthread_mutex_unlock(&l->raw.native); }

struct account { long balance; struct named_lock lock; };
struct ledger { long entries; struct named_lock lock; };

void post(struct account *a, struct ledger *l) {
    enter(&a->lock);
    usleep(200000);
    enter(&l->lock); // expect: lock-order
    l->entries += a->balance;
    leave(&l->lock);
    leave(&a->lock);
}

void audit(struct account *a, struct ledger *l) {
#ifdef FIXED
    enter(&a->lock);
    enter(&l->lock);
#else
    enter(&l->lock);
    usleep(200000);
    enter(&a->lock); // expect: lock-order
#endif
    a->balance = l->entries;
    leave(&a->lock);
    leave(&l->lock);
}

#ifdef RUN
static struct account account;
static struct ledger ledger;

static void *other(void *arg) {
    post(&account, &ledger);
    return arg;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, other, NULL);
    audit(&account, &ledger);
    return pthread_join(t, NULL);
}
#endif
