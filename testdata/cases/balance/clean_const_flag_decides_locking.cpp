// A constant member says whether the object locks at all; the same member decides the release.
#include <mutex>

class Channel {
public:
    explicit Channel(bool shared);
    void set_limit(int n);
private:
    const bool shared;
    std::mutex sync;
    int limit = 0;
};

Channel::Channel(bool shared) : shared(shared) {}

void Channel::set_limit(int n) {
    if (shared)
        sync.lock();
    limit = n;
    if (shared)
        sync.unlock();
}

#ifdef RUN
int main(void) { Channel c(true); c.set_limit(1); c.set_limit(2); return 0; }
#endif
