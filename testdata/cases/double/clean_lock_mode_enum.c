// The mode argument picks a read lock, a write lock or none, and the nested lookup passes none.
#define _DEFAULT_SOURCE
#include <pthread.h>

enum how { NO_LOCK, SHARED, EXCLUSIVE };
struct acl { pthread_rwlock_t rw; int uids[8], n; };

static void acl_enter(struct acl *a, enum how how) {
    switch (how) {
    case SHARED: pthread_rwlock_rdlock(&a->rw); break;
    case EXCLUSIVE: pthread_rwlock_wrlock(&a->rw); break;
    case NO_LOCK: break;
    }
}

static void acl_leave(struct acl *a, enum how how) {
    if (how != NO_LOCK)
        pthread_rwlock_unlock(&a->rw);
}

static int find(struct acl *a, int uid, enum how how) {
    int at = -1;
    acl_enter(a, how);
    for (int i = 0; i < a->n && at < 0; i++)
        if (a->uids[i] == uid)
            at = i;
    acl_leave(a, how);
    return at;
}

int acl_allows(struct acl *a, int uid) { return find(a, uid, SHARED) >= 0; }

void acl_grant(struct acl *a, int uid) {
    acl_enter(a, EXCLUSIVE);
    if (a->n < 8 && find(a, uid, NO_LOCK) < 0)
        a->uids[a->n++] = uid;
    acl_leave(a, EXCLUSIVE);
}

#ifdef RUN
int main(void) {
    struct acl a = { PTHREAD_RWLOCK_INITIALIZER };
    acl_grant(&a, 5);
    return !acl_allows(&a, 5);
}
#endif
