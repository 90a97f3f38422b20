// The mutex throws if unlocking fails, and the guard's destructor swallows that. Unlocking a held mutex does not fail.
#include <pthread.h>

struct Failure {};

class Mutex {
public:
    void lock() { if (pthread_mutex_lock(&raw)) throw Failure(); }
    void unlock() { if (pthread_mutex_unlock(&raw)) throw Failure(); }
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
