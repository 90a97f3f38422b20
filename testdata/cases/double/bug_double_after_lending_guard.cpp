// A unique_lock is lent to a function of another unit, and the mutex is then locked again under it.
#include <mutex>

void refill(std::unique_lock<std::mutex> &held, int &level);

class Tank {
    std::mutex mu;
    int level = 0;
    __attribute__((noinline)) void top_up(std::unique_lock<std::mutex> &held) { refill(held, level); }

public:
    int gauge();
    int draw();
};

int Tank::gauge() {
    std::lock_guard<std::mutex> held(mu); // expect: double-lock
    return level;
}

int Tank::draw() {
    std::unique_lock<std::mutex> held(mu); // expect: double-lock
    if (level == 0)
        top_up(held);
    --level;
#ifdef FIXED
    held.unlock();
#endif
    return gauge();
}

#ifdef RUN
void refill(std::unique_lock<std::mutex> &, int &level) { level = 1; }
int main() { return Tank().draw(); }
#endif
