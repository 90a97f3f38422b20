// Callers pass two barges in both orders, but the one with the lower number is always locked first.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct barge { int number, tons; pthread_mutex_t lock; };
struct trip { struct barge *from, *to; };

static void shift_cargo(struct barge *from, struct barge *to) {
    if (from->number == to->number)
        return;
    struct barge *first = from->number < to->number ? from : to;
    struct barge *second = first == from ? to : from;
    pthread_mutex_lock(&first->lock);
    usleep(100000);
    pthread_mutex_lock(&second->lock);
    from->tons--, to->tons++;
    pthread_mutex_unlock(&second->lock);
    pthread_mutex_unlock(&first->lock);
}

static struct barge *barge_new(int number) {
    struct barge *b = calloc(1, sizeof *b);
    if (!b)
        abort();
    b->number = number;
    pthread_mutex_init(&b->lock, NULL);
    return b;
}

static void *crane(void *arg) {
    struct trip *t = arg;
    shift_cargo(t->from, t->to);
    return NULL;
}

int main(int argc, char **argv) {
    struct barge *a = barge_new(argc), *b = barge_new(7);
    struct trip out = { a, b };
    pthread_t t;
    pthread_create(&t, NULL, crane, &out);
    shift_cargo(b, a);
    pthread_join(t, NULL);
    return a->tons;
}
