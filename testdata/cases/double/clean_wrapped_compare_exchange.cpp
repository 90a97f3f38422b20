// A spinlock behind two wrappers of compare_exchange_strong is taken, tried and released in turn.
#include <atomic>

class Word {
public:
    bool swap_if(int from, int to) { return value.compare_exchange_strong(from, to); }
    void set(int to) { value = to; }

private:
    std::atomic<int> value{0};
};

class SpinLock {
public:
    bool try_enter() { return word.swap_if(0, 1); }
    void enter() {
        while (!try_enter()) {
        }
    }
    void leave() { word.set(0); }

private:
    Word word;
};

static SpinLock spin;
static int total;

void add(int n) {
    spin.enter();
    total += n;
    spin.leave();
}

bool add_twice_if_free(int n) {
    if (!spin.try_enter())
        return false;
    total += n;
    spin.leave();
    add(n);
    return true;
}

#ifdef RUN
int main(void) {
    add_twice_if_free(1);
    add(1);
    return 0;
}
#endif
