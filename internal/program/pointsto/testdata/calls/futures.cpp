// Tasks, and several uses of call_once, which libstdc++ routes through one thread-local variable.
#include "marks.h"
#include <future>
#include <mutex>
#include <thread>

MARK(load) MARK(store) MARK(packaged) MARK(setup) MARK(config)

std::once_flag first, second;

int main() {
    auto a = std::async(std::launch::async, [] { saw_load(); return 1; }); // reaches: load
    auto b = std::async(std::launch::async, [] { saw_store(); }); // reaches: store
    std::packaged_task<void()> task([] { saw_packaged(); });
    task(); // reaches: packaged
    std::call_once(first, [] { saw_setup(); }); // reaches: setup
    std::call_once(second, [] { saw_config(); }); // reaches: config
}
