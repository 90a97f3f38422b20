// The client's hook runs on every path, so it does not stand in for the release that the error path lacks.
#include <pthread.h>
struct form { int fields; pthread_mutex_t mu; int (*validate)(struct form *); };

int form_submit(struct form *f) {
    pthread_mutex_lock(&f->mu);
    int error = f->validate(f);
    if (error) {
#ifdef FIXED
        pthread_mutex_unlock(&f->mu);
#endif
        return error; // expect: lock-leak
    }
    f->fields = 0;
    pthread_mutex_unlock(&f->mu);
    return 0;
}
