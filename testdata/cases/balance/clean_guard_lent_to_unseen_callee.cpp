// A unique_lock is lent, through a helper, to a function of another unit, and still releases its mutex at the end.
#include <mutex>

void refill(std::unique_lock<std::mutex> &held, int &level);

class Tank {
    std::mutex mu;
    int level = 0;
    __attribute__((noinline)) void top_up(std::unique_lock<std::mutex> &held) { refill(held, level); }

public:
    int draw();
    int draw_twice();
};

int Tank::draw() {
    std::unique_lock<std::mutex> held(mu);
    if (level == 0)
        top_up(held);
    return --level;
}

int Tank::draw_twice() {
    draw();
    return draw();
}

#ifdef RUN
void refill(std::unique_lock<std::mutex> &, int &level) { level = 2; }
int main() { return Tank().draw_twice(); }
#endif
