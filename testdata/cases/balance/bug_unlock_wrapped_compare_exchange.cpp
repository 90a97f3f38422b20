// A spinlock behind two wrappers of compare_exchange_strong is released although the try failed.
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

void add_if_free(int n) {
#ifdef FIXED
    if (!spin.try_enter())
        return;
    total += n;
#else
    if (spin.try_enter())
        total += n;
#endif
    spin.leave(); // expect: bad-unlock
}

#ifdef RUN
int main(void) {
    spin.enter();
    add_if_free(1);
    if (spin.try_enter())
        return 1;
    return 0;
}
#endif
