// The shards are all released, but an error path keeps the table's own lock.
#include <pthread.h>

struct shard { pthread_mutex_t lock; int items; };
struct table { pthread_mutex_t resize; struct shard *shards; int n; };

int table_clear(struct table *t, int limit) {
    int total = 0, n = t->n;
    pthread_mutex_lock(&t->resize); // expect: lock-leak
    for (int i = 0; i < n; i++)
        pthread_mutex_lock(&t->shards[i].lock);
    for (int i = 0; i < n; i++) {
        total += t->shards[i].items;
        pthread_mutex_unlock(&t->shards[i].lock);
    }
    if (total > limit) {
#ifdef FIXED
        pthread_mutex_unlock(&t->resize);
#endif
        return -1;
    }
    pthread_mutex_unlock(&t->resize);
    return 0;
}

#ifdef RUN
int main(void) {
    static struct shard shards[2] = {{.items = 5}};
    static struct table t = {.shards = shards, .n = 2};
    table_clear(&t, 1);
    table_clear(&t, 9);
    return 0;
}
#endif
