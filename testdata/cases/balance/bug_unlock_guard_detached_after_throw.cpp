// The guard is unlocked by hand, but detached only after a call that can throw. Its destructor then releases again.
#include <mutex>
#ifdef RUN
#include <cstdlib>
#endif

class Mutex {
public:
    void lock() const;
    void unlock() const;
private:
    mutable std::recursive_mutex inner;
};
void Mutex::lock() const { inner.lock(); }
#ifdef RUN
void Mutex::unlock() const { if (pthread_mutex_unlock(inner.native_handle())) exit(1); }
#else
void Mutex::unlock() const { inner.unlock(); }
#endif

class Guard {
public:
    explicit Guard(const Mutex &m) : held(&m) { held->lock(); }
    ~Guard() { if (held) held->unlock(); } // expect: bad-unlock
    void unlock() { held->unlock(); }
    void detach() { held = nullptr; }
private:
    const Mutex *held;
};

int readers;
static void wake_reader() { if (!readers) throw readers; }

struct Mailbox {
    Mutex mutex;
    bool closed = false;
    void close();
};

void Mailbox::close() {
    try {
        Guard guard(mutex);
        if (!closed) {
            closed = true;
            guard.unlock();
#ifdef FIXED
            guard.detach();
            wake_reader();
#else
            wake_reader();
            guard.detach();
#endif
        }
    } catch (...) {
    }
}

#ifdef RUN
int main(void) { Mailbox m; m.close(); m.close(); return 0; }
#endif
