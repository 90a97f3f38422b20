// Inserting holds the key's stripe of a lock array and calls the lookup, which takes the same stripe.
#include <pthread.h>

#define STRIPES 8

static pthread_mutex_t stripes[STRIPES];
static unsigned slots[STRIPES];

int pigeonhole_has(unsigned key) {
    pthread_mutex_lock(&stripes[key % STRIPES]); // expect: double-lock
    int found = slots[key % STRIPES] == key;
    pthread_mutex_unlock(&stripes[key % STRIPES]);
    return found;
}

void pigeonhole_put(unsigned key) {
    pthread_mutex_lock(&stripes[key % STRIPES]);
#ifdef FIXED
    if (slots[key % STRIPES] != key)
#else
    if (!pigeonhole_has(key))
#endif
        slots[key % STRIPES] = key;
    pthread_mutex_unlock(&stripes[key % STRIPES]);
}

#ifdef RUN
int main(void) {
    pigeonhole_put(11);
    return !pigeonhole_has(11);
}
#endif
