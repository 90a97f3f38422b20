// Both fields are given new queues, but a setter that takes no lock can point the spare at the main one.
#include <mutex>

struct Queue {
    std::mutex mu;
    int size = 0;
};

struct Pipe {
    void open();
    void push();
    int spareSize();
#ifndef FIXED
    void setSpare(Queue *q);
#endif

    Queue *main, *spare;
    std::mutex stats;
};

void Pipe::open() {
    std::lock_guard<std::mutex> hold(stats);
    main = new Queue;
    spare = new Queue;
}

#ifndef FIXED
void Pipe::setSpare(Queue *q) { spare = q; }
void share(Pipe &p) { p.setSpare(p.main); }
#endif

void Pipe::push() {
    std::lock_guard<std::mutex> first(main->mu);
    std::lock_guard<std::mutex> second(stats); // expect: lock-order
    main->size++;
}

int Pipe::spareSize() {
    std::lock_guard<std::mutex> first(stats);
    std::lock_guard<std::mutex> second(spare->mu); // expect: lock-order
    return spare->size;
}
