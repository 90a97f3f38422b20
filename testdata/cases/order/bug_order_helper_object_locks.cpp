// A channel sets up its tap under tap_lock. The tap is made shared and registered, and opening it takes its owner's tap_lock.
#include <mutex>
#include <unistd.h>

struct MaybeLock {
    explicit MaybeLock(std::mutex *m) : mutex(m) { if (mutex) mutex->lock(); }
    ~MaybeLock() { if (mutex) mutex->unlock(); }
    std::mutex *mutex;
};

class Channel {
public:
    explicit Channel(bool shared) : shared(shared) {}
    void set_limit(int n);
    void open();
    void add_tap();
private:
    const bool shared;
    std::mutex sync, tap_lock;
    Channel *tap = nullptr, *owner = this;
    int limit = 0, events = 0;
};

enum Kind { Pair, Server };
static Channel *make_pair_channel() { return new Channel(false); }
static Channel *make_server_channel() { return new Channel(true); }
Channel *(*makers[])() = {make_pair_channel, make_server_channel};

void Channel::set_limit(int n) {
    MaybeLock guard(shared ? &sync : nullptr); // expect: lock-order
    limit = n;
}

void Channel::open() {
    MaybeLock guard(shared ? &sync : nullptr);
    owner->tap_lock.lock(); // expect: lock-order
    owner->events++;
    owner->tap_lock.unlock();
}

static Channel *all[16];
static int count;

static Channel *register_channel(Kind kind) {
    Channel *made = makers[kind]();
    all[count++ % 16] = made;
    return made;
}

Channel *channel_at(int i) { return all[i]; }

void Channel::add_tap() {
    std::lock_guard<std::mutex> lock(tap_lock);
#ifdef FIXED
    tap = register_channel(Pair);
#else
    tap = register_channel(Server);
#endif
    tap->owner = this;
    usleep(400000);
    tap->set_limit(0);
}

#ifdef RUN
#include <thread>
int main() {
    Channel c(true);
    std::thread t([] { usleep(200000); channel_at(0)->open(); });
    c.add_tap();
    t.join();
}
#endif
