// One loop takes the lock of every shard, and another releases them all, in an array and in a list.
#include <pthread.h>

struct shard { pthread_mutex_t lock; struct shard *next; int items; };
struct table { struct shard *shards; int n; };
void checkpoint(void);

void table_freeze(struct table *t) {
    for (int i = 0; i < t->n; i++)
        pthread_mutex_lock(&t->shards[i].lock);
    checkpoint();
    for (int i = 0; i < t->n; i++)
        pthread_mutex_unlock(&t->shards[i].lock);
}

int array_total(struct shard *shards, int n) {
    int total = 0;
    for (int i = 0; i < n; i++)
        pthread_mutex_lock(&shards[i].lock);
    for (int i = 0; i < n; i++)
        total += shards[i].items;
    for (int i = n - 1; i >= 0; i--)
        pthread_mutex_unlock(&shards[i].lock);
    return total;
}

void list_clear(struct shard *first) {
    for (struct shard *s = first; s; s = s->next)
        pthread_mutex_lock(&s->lock);
    for (struct shard *s = first; s; s = s->next) {
        s->items = 0;
        pthread_mutex_unlock(&s->lock);
    }
}

#ifdef RUN
void checkpoint(void) {}

int main(void) {
    static struct shard shards[3] = {{.next = &shards[1]}};
    array_total(shards, 3);
    list_clear(shards);
    table_freeze(&(struct table){shards, 3});
    array_total(shards, 3);
    return 0;
}
#endif
