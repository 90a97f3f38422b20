// A channel tells its tap of events under tap_lock. The tap is a channel too, but is made unshared, so it never locks itself.
#include <mutex>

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
    Channel *tap = nullptr;
    int limit = 0, events = 0;
};

enum Kind { Pair, Server };
static Channel *make_pair_channel() { return new Channel(false); }
static Channel *make_server_channel() { return new Channel(true); }
Channel *(*makers[])() = {make_pair_channel, make_server_channel};

void Channel::set_limit(int n) {
    MaybeLock guard(shared ? &sync : nullptr);
    limit = n;
}

void Channel::open() {
    MaybeLock guard(shared ? &sync : nullptr);
    tap_lock.lock();
    events++;
    tap_lock.unlock();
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
    tap = register_channel(Pair);
    tap->set_limit(0);
}

#ifdef RUN
int main(void) { Channel c(true); c.add_tap(); c.open(); return 0; }
#endif
