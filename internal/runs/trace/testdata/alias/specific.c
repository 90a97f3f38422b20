// Pointers that are kept as thread-specific data.
#include <pthread.h>
#include <stdlib.h>
#include <threads.h>

pthread_key_t key;
tss_t c11_key;
_Thread_local int *mine;
int c11, local, apart;

static void destroy(void *value) {
    *(int *)value = 3; // same: value
}

static void use(void) {
    int *value = pthread_getspecific(key), *standard = tss_get(c11_key), *own = mine;
    *value = 2; // same: value
    *standard = 2; // same: c11
    *own = 2; // same: local
}

static void *work(void *unused) {
    int *value = malloc(sizeof *value);
    *value = 1; // same: value
    c11 = 1; // same: c11
    local = 1; // same: local
    pthread_setspecific(key, value);
    tss_set(c11_key, &c11);
    mine = &local;
    use();
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_key_create(&key, destroy);
    tss_create(&c11_key, NULL);
    pthread_create(&thread, NULL, work, NULL);
    pthread_join(thread, NULL);
    apart = 1; // apart
    return 0;
}
