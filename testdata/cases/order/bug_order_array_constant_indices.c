// Two cells of one array of locks, named by an enum, are nested in both orders.
#include <pthread.h>
#include <unistd.h>

enum { PAINT, BRUSH, EASEL, TOOLS };

static pthread_mutex_t tool[TOOLS];
static int strokes;

static void take(int which) {
    pthread_mutex_lock(&tool[which]); // expect: lock-order
    usleep(100000);
}

static void put(int which) { pthread_mutex_unlock(&tool[which]); }

static void *pupil(void *arg) {
    take(PAINT);
    take(EASEL);
    strokes++;
    put(EASEL);
    put(PAINT);
    return arg;
}

int main(void) {
    pthread_t t;
    for (int i = 0; i < TOOLS; i++)
        pthread_mutex_init(&tool[i], NULL);
    pthread_create(&t, NULL, pupil, NULL);
    take(EASEL);
#ifdef FIXED
    take(BRUSH);
    put(BRUSH);
#else
    take(PAINT);
    put(PAINT);
#endif
    put(EASEL);
    pthread_join(t, NULL);
    return strokes != 1;
}
