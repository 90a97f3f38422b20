// A constant member says whether the object locks at all, but the release also depends on a second one.
#include <mutex>

class Channel {
public:
    Channel(bool shared, bool open);
    void set_limit(int n);
private:
    const bool shared, open;
    std::mutex sync;
    int limit = 0;
};

Channel::Channel(bool shared, bool open) : shared(shared), open(open) {}

void Channel::set_limit(int n) {
    if (shared)
        sync.lock(); // expect: lock-leak
    limit = n;
#ifdef FIXED
    if (shared)
#else
    if (shared && open)
#endif
        sync.unlock();
}

#ifdef RUN
int main(void) { Channel c(true, false); c.set_limit(1); c.set_limit(2); return 0; }
#endif
