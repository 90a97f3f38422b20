// A timer runs its function under its lock. The session that has the timer gives it one that sets it again.
#include <functional>
#include <mutex>

struct Timer {
    void set(std::function<void()> f) {
        std::lock_guard<std::mutex> hold(mu); // expect: double-lock
        due = std::move(f);
    }
    void fire() {
        std::unique_lock<std::mutex> hold(mu);
#ifdef FIXED
        hold.unlock();
#endif
        if (due) due();
    }

    std::mutex mu;
    std::function<void()> due;
};

struct Session {
    void arm();
    void poll();

    int beats = 0;
    Timer timer;
};

void Session::arm() {
    timer.set([this] { arm(); });
}

void Session::poll() { timer.fire(); }
