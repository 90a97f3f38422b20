// The mutex throws before it unlocks if it is marked as damaged, and the guard's destructor swallows that.
#include <pthread.h>

struct Failure {};

class Mutex {
public:
    void lock() { if (pthread_mutex_lock(&raw)) throw Failure(); }
#ifdef FIXED
    void unlock() { if (pthread_mutex_unlock(&raw) || damaged) throw Failure(); }
#else
    void unlock() { if (damaged || pthread_mutex_unlock(&raw)) throw Failure(); }
#endif
    bool damaged = false;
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
    Guard guard(mutex); // expect: lock-leak
    return interval;
}

#ifdef RUN
int main(void) { Timer t; t.mutex.damaged = true; t.get(); t.get(); return 0; }
#endif
