// A value is stored only after a lookup found none, so storing never destroys an old one.
#include <pthread.h>

struct slot { int key; void *value; void (*destroy)(void *); };
struct bag { int length; struct slot slots[8]; };
static pthread_mutex_t refs_lock = PTHREAD_MUTEX_INITIALIZER;
static int refs;

void *bag_get(struct bag *bag, int key) {
    for (int i = 0; i < bag->length; i++)
        if (bag->slots[i].key == key)
            return bag->slots[i].value;
    return 0;
}

void bag_set(struct bag *bag, int key, void *value, void (*destroy)(void *)) {
    int i = 0;
    while (i < bag->length && bag->slots[i].key != key)
        i++;
    if (i < bag->length)
        bag->slots[i].destroy(bag->slots[i].value);
    else
        bag->length++;
    bag->slots[i] = (struct slot){key, value, destroy};
}

static void drop_refs(void *value) {
    pthread_mutex_lock(&refs_lock);
    refs--;
    pthread_mutex_unlock(&refs_lock);
}

void bag_watch(struct bag *bag) {
    pthread_mutex_lock(&refs_lock);
    if (!bag_get(bag, 7))
        bag_set(bag, 7, &refs, drop_refs);
    pthread_mutex_unlock(&refs_lock);
}

#ifdef RUN
int main(void) { static struct bag b; bag_watch(&b); bag_watch(&b); return 0; }
#endif
