// Four lock orders, whose stacks the optimiser changes.
#include <pthread.h>

pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER, inner = PTHREAD_MUTEX_INITIALIZER;

struct Guard {
    explicit Guard(pthread_mutex_t &m) : lock(m) { pthread_mutex_lock(&lock); }
    ~Guard() { pthread_mutex_unlock(&lock); }
    pthread_mutex_t &lock;
};

struct Flusher {
    __attribute__((noinline)) ~Flusher();
};

Flusher::~Flusher() { Guard inlined(inner); }

__attribute__((noinline)) int jumps_to_lock(pthread_mutex_t *lock) { return pthread_mutex_lock(lock); }
__attribute__((noinline)) int jumps_further(pthread_mutex_t *lock) { return jumps_to_lock(lock); }

#define TWO_CALLS(lock) (pthread_mutex_lock(lock), pthread_mutex_unlock(lock))

int main() {
    Guard held(outer);
    jumps_further(&inner);
    pthread_mutex_unlock(&inner);
    TWO_CALLS(&inner);
    Guard
        {inner
    };
    Flusher by_alias;
    return 0;
}
