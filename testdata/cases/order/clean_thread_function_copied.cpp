// A thread copies its std::function at its start, so a later assignment does not change what it runs.
#include <functional>
#include <mutex>
#include <thread>
#include <unistd.h>

static std::mutex config, cache;

static void reload() {
    std::lock_guard<std::mutex> outer(config);
    usleep(200000);
    std::lock_guard<std::mutex> inner(cache);
}

static void evict() {
    std::lock_guard<std::mutex> outer(cache);
    usleep(200000);
    std::lock_guard<std::mutex> inner(config);
}

int main() {
    std::function<void()> task = [] { reload(); };
    std::thread worker(task);
    task = [] { evict(); };
    reload();
    worker.join();
    task();
}
