// A thread runs the copy of a std::function that it made at its start, against main's order.
#include <functional>
#include <mutex>
#include <thread>
#include <unistd.h>

static std::mutex config, cache;

static void reload() {
    std::lock_guard<std::mutex> outer(config);
    usleep(200000);
    std::lock_guard<std::mutex> inner(cache); // expect: lock-order
}

static void evict() {
    std::lock_guard<std::mutex> outer(cache);
    usleep(200000);
    std::lock_guard<std::mutex> inner(config); // expect: lock-order
}

int main() {
    std::function<void()> task = [] { evict(); };
    std::thread worker(task);
    task = nullptr;
#ifdef FIXED
    worker.join();
    reload();
#else
    reload();
    worker.join();
#endif
}
