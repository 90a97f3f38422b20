// A function returns a locked shard, and its caller keeps the lock when serving fails.
#include <pthread.h>

struct shard { int number; pthread_mutex_t mu; int users; };
struct shard *shard_of(int key);
int serve(struct shard *);

__attribute__((noinline)) static struct shard *open_shard(int key) {
    if (key < 0)
        return 0;
    struct shard *s = shard_of(key);
    pthread_mutex_lock(&s->mu); // expect: lock-leak
    s->users++;
    return s;
}

int request(int key) {
    struct shard *s = open_shard(key);
    if (!s)
        return -1;
    int status = serve(s);
#ifndef FIXED
    if (status)
        return status;
#endif
    pthread_mutex_unlock(&s->mu);
    return 0;
}

#ifdef RUN
struct shard *shard_of(int key) {
    static struct shard only = {.mu = PTHREAD_MUTEX_INITIALIZER};
    return &only;
}
int serve(struct shard *s) { return s->users == 1; }
int main(void) { return request(1), request(1); }
#endif
