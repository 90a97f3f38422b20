// Two queues are merged. The shared one's lock is held exactly while the cursor into it is not null.
#include <pthread.h>

struct task {
    int key;
};

static pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
struct task *first_shared(void), *first_own(void), *next(struct task *);
int has_shared(void);

void pick(int budget) {
    struct task *shared = 0, *own = 0;
    for (int picked = 0; picked < budget; picked++) {
        if (has_shared() && !shared) {
            pthread_mutex_lock(&mu);
            shared = first_shared();
            if (!shared) {
                shared = first_shared();
                if (!shared) pthread_mutex_unlock(&mu);
            }
        }
        if (!own) own = first_own();
        if (!own && !shared) break;
        if (!shared || (own && own->key < shared->key)) {
            own = next(own);
        } else if (!(shared = next(shared))) {
            shared = first_shared();
            if (!shared) pthread_mutex_unlock(&mu);
        }
    }
    if (shared) pthread_mutex_unlock(&mu);
}
