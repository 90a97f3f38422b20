// Each lock is a counted object on the heap, with its mutex behind a pimpl. Only the fields that point to them differ.
#include <pthread.h>

struct Counted {
    virtual ~Counted() = default;
    int refs = 1;
};

class Mutex : public Counted {
public:
    Mutex() : impl(new Impl) { pthread_mutex_init(&impl->mu, nullptr); }
    void lock();
    void unlock();
    bool isFree() const { return impl->depth == 0; }

private:
    struct Impl {
        int depth = 0;
        pthread_mutex_t mu;
    } *impl;
};

void Mutex::lock() {
    pthread_mutex_lock(&impl->mu);
    impl->depth++;
    refs++;
}

void Mutex::unlock() {
    refs--;
    impl->depth--;
    pthread_mutex_unlock(&impl->mu);
}

struct Driver {
    Driver();
    void send();
    void remove();

    Mutex *nodes, *queue;
};

Driver::Driver() : nodes(new Mutex), queue(new Mutex) {}

void Driver::send() {
    queue->lock();
#ifdef FIXED
    queue->unlock();
    nodes->lock();
#else
    nodes->lock(); // expect: lock-order
    queue->unlock();
#endif
    nodes->unlock();
}

void Driver::remove() {
    nodes->lock();
    queue->lock(); // expect: lock-order
    queue->unlock();
    nodes->unlock();
}
