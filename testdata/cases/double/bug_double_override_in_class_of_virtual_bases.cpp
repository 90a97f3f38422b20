// The hub calls its channel under its lock, and an override calls back. The channel's class has only virtual bases.
#include <mutex>

struct Object {
    virtual ~Object();
};
struct Hub;

struct Channel : virtual Object {
    virtual void send(Hub &from, int byte) = 0;
};

struct Hub {
    void write(int byte);
    void reopen();

    std::mutex mu;
    Channel *out;
    int opened = 0;
};

struct Socket : Channel {
    void send(Hub &from, int byte) override;
};

Object::~Object() = default;

void Hub::write(int byte) {
    std::lock_guard<std::mutex> hold(mu);
    out->send(*this, byte); // expect: double-lock
}

void Hub::reopen() {
#ifndef FIXED
    std::lock_guard<std::mutex> hold(mu); // expect: double-lock
#endif
    opened++;
}

void Socket::send(Hub &from, int byte) {
    if (byte < 0) from.reopen();
}
