// Two callbacks share a type and a struct, but the one that takes the lock is only ever called without it.
#include <pthread.h>

struct hooks { void (*measure)(int); void (*announce)(int); };

static pthread_mutex_t scale_lock = PTHREAD_MUTEX_INITIALIZER;
static struct hooks hooks;
static int grams, announced;

static void add_grams(int n) { grams += n; }

static void count_announcement(int n) {
    pthread_mutex_lock(&scale_lock);
    announced += n;
    pthread_mutex_unlock(&scale_lock);
}

void scale_setup(void) {
    hooks.measure = add_grams;
    hooks.announce = count_announcement;
}

int scale_weigh(int n) {
    pthread_mutex_lock(&scale_lock);
    hooks.measure(n);
    int total = grams + announced;
    pthread_mutex_unlock(&scale_lock);
    hooks.announce(1);
    return total;
}

#ifdef RUN
int main(void) {
    scale_setup();
    return scale_weigh(5) != 5;
}
#endif
