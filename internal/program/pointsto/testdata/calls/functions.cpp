// Callables inside the standard library's wrappers.
#include "marks.h"
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

HANDLER(plain) HANDLER(body) HANDLER(pointer)
MARK(first) MARK(second) MARK(large) MARK(bound) MARK(listed) MARK(queued) MARK(lambda) MARK(method) MARK(once) MARK(task) MARK(nested)

struct Holder { std::function<void()> callback; APART void fire() { callback(); } };
struct Worker { APART void work() { saw_method(); } APART void handle(int) { saw_bound(); } };

APART void set(Holder &h, std::function<void()> f) { h.callback = std::move(f); }
APART void fire_all(std::vector<std::function<void()>> &all) { for (auto &f : all) f(); }
APART void drain(std::deque<std::function<void()>> &queue) {
    auto job = std::move(queue.front());
    queue.pop_front();
    job();
}

void functions(int n) {
    Holder a, b, c, d, e;
    Worker worker;
    long big[8] = {n};
    set(a, [] { saw_first(); });
    set(b, [] { saw_second(); });
    set(c, plain);
    set(d, [big] { if (big[0]) saw_large(); });
    set(e, std::bind(&Worker::handle, &worker, n));
    a.fire(); // reaches: first
    b.fire(); // reaches: second
    c.fire(); // reaches: plain
    d.fire(); // reaches: large
    e.fire(); // reaches: bound
}

void containers() {
    std::vector<std::function<void()>> all;
    all.push_back([] { saw_listed(); });
    fire_all(all); // reaches: listed
    std::deque<std::function<void()>> queue;
    std::function<void()> inner = [] { saw_nested(); };
    queue.push_back([inner] { saw_queued(); inner(); });
    drain(queue); // reaches: nested queued
}

void threads() {
    Worker worker;
    std::thread a(body); // reaches: body
    std::thread b([] { saw_lambda(); }); // reaches: lambda
    std::thread c(&Worker::work, &worker); // reaches: method
    std::thread d(pointer); // reaches: pointer
    a.join(), b.join(), c.join(), d.join();
}

void once() {
    static std::once_flag flag;
    std::call_once(flag, [] { saw_once(); }); // reaches: once
}

int main(int argc, char **) {
    functions(argc);
    containers();
    threads();
}
