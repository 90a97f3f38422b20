// A task queue takes so many closures that unification makes one class of most of the heap.
#include "marks.h"
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <queue>

MARK(task) MARK(ready) MARK(closed) MARK(bytes) MARK(index) MARK(header) MARK(body)
HANDLER(queued)

struct Bytes { APART ~Bytes() { saw_bytes(); } };
struct Index { APART ~Index() { saw_index(); } };

struct Link {
    std::map<int, std::function<void(int)>> handlers;
    std::function<void()> on_close;
    std::shared_ptr<Bytes> bytes;
    std::shared_ptr<Index> index;
    void (Link::*step)();
    struct Job {
        Job(void (*f)()) : run(f) {}
        void (*const run)();
    };
    std::queue<Job> jobs;

    APART void ready(int) { saw_ready(); }
    APART void header() { saw_header(), step = &Link::body; }
    APART void body() { saw_body(); }
};

static std::deque<std::function<void()>> tasks;
APART void post(std::function<void()> task) { tasks.push_back(std::move(task)); }

template <int N> void post_many(Link *link, const std::shared_ptr<void> &any) {
    post([link, any] { saw_task(); });
    post([link] { saw_task(); });
    if constexpr (N > 0)
        post_many<N - 1>(link, any);
}

Link *new_link() { return new Link; }

void open(Link *link) {
    link->bytes = std::make_shared<Bytes>();
    link->index = std::make_shared<Index>();
    link->handlers[1] = std::bind(&Link::ready, link, std::placeholders::_1);
    link->on_close = [link] { saw_closed(); };
    link->step = &Link::header;
    link->jobs.emplace(queued);
    post_many<8>(link, link->bytes);
    post_many<8>(link, link->index);
}

void use(Link *link) {
    link->handlers.begin()->second(1); // reaches: ready
    link->on_close();                  // reaches: closed
    link->bytes.reset();               // reaches: bytes
    link->index.reset();               // reaches: index
    (link->*link->step)();             // reaches: body header
    link->jobs.front().run();          // reaches: queued
    tasks.front()();                   // reaches: task
}
