// condition_variable_any waits on a lockable that releases both mutexes.
#include <condition_variable>
#include <mutex>
#include <thread>
#include <unistd.h>

struct Both { std::mutex &a, &b; void lock() { a.lock(); b.lock(); } void unlock() { b.unlock(); a.unlock(); } };
class Dock { public: void arrive(); void await(); private: std::mutex berth_, crane_; std::condition_variable_any cv_; bool here_ = false; };
void Dock::arrive() { std::lock_guard<std::mutex> a(berth_); std::lock_guard<std::mutex> b(crane_); here_ = true; cv_.notify_all(); }
void Dock::await() { Both both{berth_, crane_}; std::unique_lock<Both> g(both); cv_.wait(g, [&] { return here_; }); }
#ifdef RUN
int main() { Dock d; std::thread other([&] { usleep(200000); d.arrive(); }); d.await(); other.join(); }
#endif
