// A slot's setter locks, and its constructor uses the setter. No other thread can have a slot that is still being made.
#include <memory>
#include <mutex>

class Slot {
public:
    explicit Slot(int value) { set(value); }
    void set(int v) {
        std::lock_guard<std::mutex> hold(mu);
        value = v;
    }
    void fire();

private:
    std::mutex mu;
    int value = 0;
};

static std::mutex setup;
void *place(unsigned long size);

void Slot::fire() {
    std::lock_guard<std::mutex> hold(mu);
    std::lock_guard<std::mutex> inner(setup);
    value++;
}

Slot *open_slot() {
    std::lock_guard<std::mutex> hold(setup);
    return new (place(sizeof(Slot))) Slot(1);
}
