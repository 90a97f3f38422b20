// The destructor of the guard unlocks inside try and catch. Nothing throws there, so the lock is always released.
#include <pthread.h>

struct Failure {};

class Mutex {
public:
    void lock() { if (pthread_mutex_lock(&raw)) throw Failure(); }
    void unlock() { pthread_mutex_unlock(&raw); }
private:
    pthread_mutex_t raw = PTHREAD_MUTEX_INITIALIZER;
};

class Guard {
public:
    explicit Guard(Mutex &m) : mutex(m) { mutex.lock(); }
    ~Guard() {
        try {
            mutex.unlock();
        } catch (...) {
        }
    }
private:
    Mutex &mutex;
};

struct Timer {
    Mutex mutex;
    long interval = 0;
    long get();
};

long Timer::get() {
    Guard guard(mutex);
    return interval;
}

#ifdef RUN
int main(void) { Timer t; t.get(); t.get(); return 0; }
#endif
