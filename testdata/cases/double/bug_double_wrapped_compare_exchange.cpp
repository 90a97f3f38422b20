// A spinlock behind two wrappers of compare_exchange_strong is taken twice.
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
    spin.enter(); // expect: double-lock
    total += n;
    spin.leave();
}

void reset(int n) {
    spin.enter(); // expect: double-lock
    total = 0;
#ifdef FIXED
    total += n;
#else
    add(n);
#endif
    spin.leave();
}

#ifdef RUN
int main(void) {
    reset(1);
    return 0;
}
#endif
