// A rename swaps its two directory pointers so that the lower inode number is always locked first.
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <unistd.h>

struct dir { unsigned long ino; pthread_mutex_t mu; int entries; };

static void lock_two(struct dir *a, struct dir *b) {
    if (a->ino > b->ino) {
        struct dir *t = a;
        a = b;
        b = t;
    }
    pthread_mutex_lock(&a->mu);
    usleep(50000);
    if (a != b)
        pthread_mutex_lock(&b->mu);
}

static void unlock_two(struct dir *a, struct dir *b) {
    pthread_mutex_unlock(&a->mu);
    if (a != b)
        pthread_mutex_unlock(&b->mu);
}

static void move_entry(struct dir *from, struct dir *to) {
    lock_two(from, to);
    from->entries--;
    to->entries++;
    unlock_two(from, to);
}

static struct dir inbox = { 12, PTHREAD_MUTEX_INITIALIZER, 4 }, archive = { 40, PTHREAD_MUTEX_INITIALIZER, 4 };

static void *restore(void *arg) { move_entry(&archive, &inbox); return arg; }

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, restore, NULL);
    move_entry(&inbox, &archive);
    move_entry(&inbox, &inbox);
    pthread_join(t, NULL);
    return inbox.entries != 4;
}
