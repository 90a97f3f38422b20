// Threads that do little but take nested locks, a few calls deep.
#include <pthread.h>

enum { THREADS = 2, ACCOUNTS = 64, ROUNDS = 500000 };

struct bank {
    pthread_rwlock_t open;
    struct account { pthread_mutex_t lock; long balance; } accounts[ACCOUNTS];
};

__attribute__((noinline)) static void transfer(struct account *from, struct account *to) {
    pthread_mutex_lock(&from->lock);
    pthread_mutex_lock(&to->lock);
    from->balance--;
    to->balance++;
    pthread_mutex_unlock(&to->lock);
    pthread_mutex_unlock(&from->lock);
}

__attribute__((noinline)) static void serve(struct bank *bank, int round, int depth) {
    if (depth > 0) {
        serve(bank, round, depth - 1);
        __asm__ volatile(""); // keeps the frame
        return;
    }
    struct account *from = &bank->accounts[round % (ACCOUNTS - 1)];
    pthread_rwlock_rdlock(&bank->open);
    transfer(from, from + 1);
    pthread_rwlock_unlock(&bank->open);
}

static void *work(void *bank) {
    for (int round = 0; round < ROUNDS; round++) serve(bank, round, 4 + round % 8);
    return NULL;
}

int main(void) {
    static struct bank banks[THREADS];
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, &banks[i]);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    return 0;
}
