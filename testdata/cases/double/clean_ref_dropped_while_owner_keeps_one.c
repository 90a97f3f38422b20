// Each letter holds a reference to its box, but so does the office, for as long as the box is on the locked list.
#include <pthread.h>
#include <stdlib.h>
#include <stdatomic.h>

struct letter { struct letter *next; struct box *box; };
struct box { atomic_int refs; struct box *next; struct letter *letters; };
static pthread_mutex_t office_lock = PTHREAD_MUTEX_INITIALIZER;
static struct box *boxes;
static int alive;

static void box_put(struct box *box) {
    if (atomic_fetch_sub(&box->refs, 1) != 1)
        return;
    pthread_mutex_lock(&office_lock);
    alive--;
    pthread_mutex_unlock(&office_lock);
    free(box);
}

void office_open_box(void) {
    struct box *box = calloc(1, sizeof *box);
    box->refs = 1;
    pthread_mutex_lock(&office_lock);
    box->next = boxes, boxes = box, alive++;
    pthread_mutex_unlock(&office_lock);
}

void office_post(void) {
    struct letter *letter = calloc(1, sizeof *letter);
    pthread_mutex_lock(&office_lock);
    if (boxes) {
        atomic_fetch_add(&boxes->refs, 1);
        letter->box = boxes, letter->next = boxes->letters, boxes->letters = letter;
    }
    pthread_mutex_unlock(&office_lock);
}

void office_purge(void) {
    pthread_mutex_lock(&office_lock);
    for (struct box *box = boxes; box; box = box->next)
        for (struct letter *letter; (letter = box->letters);) {
            box->letters = letter->next;
            box_put(letter->box);
            free(letter);
        }
    pthread_mutex_unlock(&office_lock);
}

#ifdef RUN
int main(void) { office_open_box(); office_post(); office_purge(); return 0; }
#endif
