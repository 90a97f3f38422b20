// A restart joins the old worker outside the lock; a separate control lock is held that the worker never takes.
#include <condition_variable>
#include <mutex>
#include <thread>
#include <unistd.h>

class Poller { public: void restart(); void stop(); private: void run(); void halt(); std::mutex control_, mu_; std::condition_variable cv_; bool stop_ = false; std::thread t_; };
void Poller::run() { std::unique_lock<std::mutex> g(mu_); cv_.wait(g, [this] { return stop_; }); }
void Poller::halt() { std::thread old; { std::lock_guard<std::mutex> g(mu_); stop_ = true; old.swap(t_); } cv_.notify_all(); if (old.joinable()) old.join(); }
void Poller::restart() { std::lock_guard<std::mutex> c(control_); halt(); std::lock_guard<std::mutex> g(mu_); stop_ = false; t_ = std::thread(&Poller::run, this); }
void Poller::stop() { std::lock_guard<std::mutex> c(control_); halt(); }
#ifdef RUN
int main(void) { Poller p; p.restart(); p.restart(); p.stop(); return 0; }
#endif
