// The second acquisition reaches the file by its cache's link back, which another unit sets.
#include <pthread.h>

struct cache { struct file *owner; };
struct file { pthread_mutex_t map; struct cache *cache; int blocks; };

static int block_count(struct file *f) {
    pthread_mutex_lock(&f->map); // expect: double-lock
    int blocks = f->blocks;
    pthread_mutex_unlock(&f->map);
    return blocks;
}

void shrink(struct file *f) {
#ifdef FIXED
    int blocks = block_count(f->cache->owner);
    pthread_mutex_lock(&f->map);
#else
    pthread_mutex_lock(&f->map);
    int blocks = block_count(f->cache->owner);
#endif
    f->blocks = blocks / 2;
    pthread_mutex_unlock(&f->map);
}

#ifdef RUN
int main(void) {
    struct cache cache;
    struct file file = {PTHREAD_MUTEX_INITIALIZER, &cache};
    cache.owner = &file;
    shrink(&file);
}
#endif
