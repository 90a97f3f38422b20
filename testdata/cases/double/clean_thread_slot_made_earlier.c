// A thread takes the lock to make its slot on first use, which comes before the use under the lock.
#include <pthread.h>
#include <stdlib.h>

struct slot { struct slot *next; int uses; };
static pthread_mutex_t slots_lock = PTHREAD_MUTEX_INITIALIZER;
static struct slot *slots;
static pthread_key_t key;

void slots_start(void) { pthread_key_create(&key, NULL); }

static struct slot *my_slot(void) {
    struct slot *s = pthread_getspecific(key);
    if (s)
        return s;
    s = malloc(sizeof *s);
    s->uses = 0;
    pthread_mutex_lock(&slots_lock);
    s->next = slots;
    slots = s;
    pthread_mutex_unlock(&slots_lock);
    pthread_setspecific(key, s);
    return s;
}

void slots_visit(void) {
    my_slot()->uses++;
    pthread_mutex_lock(&slots_lock);
    my_slot()->uses++;
    pthread_mutex_unlock(&slots_lock);
}

#ifdef RUN
int main(void) {
    slots_start();
    slots_visit();
    return 0;
}
#endif
