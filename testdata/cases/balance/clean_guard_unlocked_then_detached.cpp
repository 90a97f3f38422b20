// The guard is unlocked by hand and then detached, so its destructor releases nothing.
#include <mutex>

class Mutex {
public:
    void lock() const;
    void unlock() const;
private:
    mutable std::recursive_mutex inner;
};
void Mutex::lock() const { inner.lock(); }
void Mutex::unlock() const { inner.unlock(); }

class Guard {
public:
    explicit Guard(const Mutex &m) : held(&m) { held->lock(); }
    ~Guard() { if (held) held->unlock(); }
    void unlock() { held->unlock(); }
    void detach() { held = nullptr; }
private:
    const Mutex *held;
};

void wake_reader();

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
            guard.detach(); // an invoke at -O0, but it cannot throw
            wake_reader();
        }
    } catch (...) {
    }
}

#ifdef RUN
void wake_reader() {}
int main(void) { Mailbox m; m.close(); m.close(); return 0; }
#endif
