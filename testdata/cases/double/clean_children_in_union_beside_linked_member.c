// A value is a blob, which links back to it, or a table of children. Measuring a value locks its first child, and never the value again.
#include <pthread.h>
#include <stdlib.h>

struct value;
struct blob { struct value *owner; int size; };
struct value {
    int is_tree, count;
    pthread_mutex_t mu;
    union { struct blob *blob; struct value **children; } as;
};

void value_attach(struct blob *b) {
    struct value *v = b->owner;
    pthread_mutex_lock(&v->mu);
    v->as.blob = b;
    pthread_mutex_unlock(&v->mu);
}

int value_count(struct value *v) {
    pthread_mutex_lock(&v->mu);
    int count = v->count;
    pthread_mutex_unlock(&v->mu);
    return count;
}

int value_size(struct value *v) {
    int size = 0;
    pthread_mutex_lock(&v->mu);
    if (v->is_tree)
        size = value_count(v->as.children[0]);
    else if (v->as.blob)
        size = v->as.blob->size;
    pthread_mutex_unlock(&v->mu);
    return size;
}

#ifdef RUN
int main(void) {
    static struct value leaf, *children[] = {&leaf}, root = {.is_tree = 1, .count = 1, .as.children = children};
    return value_size(&root);
}
#endif
