// A pipe points to two queues of one type. Sending locks them one way, and echoing the other.
#include <memory>
#include <mutex>

struct Queue {
    std::mutex mu;
    int size = 0;
};

struct Pipe {
    void send();
    void echo();

    std::shared_ptr<Queue> in, out;
};

void Pipe::send() {
    std::lock_guard<std::mutex> first(in->mu);
    std::lock_guard<std::mutex> second(out->mu); // expect: lock-order
    out->size += in->size;
}

void Pipe::echo() {
#ifdef FIXED
    std::scoped_lock both(out->mu, in->mu);
#else
    std::lock_guard<std::mutex> first(out->mu);
    std::lock_guard<std::mutex> second(in->mu); // expect: lock-order
#endif
    in->size += out->size;
}
