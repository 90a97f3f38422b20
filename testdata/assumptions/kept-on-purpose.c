// The result 1 means "found", not "locked": the early return has forgotten the release.
#include <pthread.h>

pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
extern int entries[64];

int contains(int key) {
    pthread_mutex_lock(&table);
    if (entries[key % 64] == key)
        return 1; // expect: lock-leak
    pthread_mutex_unlock(&table);
    return 0;
}
