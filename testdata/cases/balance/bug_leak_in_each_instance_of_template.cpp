// Three instances of one template forget the lock on one line, which is one finding.
#include <mutex>

template <class T> struct Slot {
    std::mutex mu;
    T value{};
    bool full = false;
    __attribute__((noinline)) void put(T next) {
        mu.lock();
        if (full) {
#ifdef FIXED
            mu.unlock();
#endif
            return; // expect: lock-leak
        }
        value = next;
        full = true;
        mu.unlock();
    }
};

void put_int(Slot<int> &s) { s.put(1); }
void put_long(Slot<long> &s) { s.put(2); }
void put_char(Slot<char> &s) { s.put('3'); }

#ifdef RUN
int main() { Slot<int> s; put_int(s); put_int(s); put_int(s); return 0; }
#endif
