// The destructor of the guard unlocks inside try and catch, after a check that can throw. The lock is then kept.
#include <pthread.h>

struct Failure {};

class Mutex {
public:
    void lock() { if (pthread_mutex_lock(&raw)) throw Failure(); }
    void unlock() { pthread_mutex_unlock(&raw); }
private:
    pthread_mutex_t raw = PTHREAD_MUTEX_INITIALIZER;
};

int overdue;
static void check_deadline() { if (overdue) throw Failure(); }

class Guard {
public:
    explicit Guard(Mutex &m) : mutex(m) { mutex.lock(); }
    ~Guard() {
        try {
#ifdef FIXED
            mutex.unlock();
            check_deadline();
#else
            check_deadline();
            mutex.unlock();
#endif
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
int main(void) { Timer t; overdue = 1; t.get(); t.get(); return 0; }
#endif
