// The sink's lock lives in a virtual base. Writing takes it and then the registry's; rotating takes them the other way round.
#include <mutex>
#include <unistd.h>

struct Shared {
    virtual ~Shared() = default;
    std::mutex access;
};
struct Sink : virtual Shared {
    long written = 0, limit = 0;
    void write();
};
struct FileSink : Sink {
    char path[64];
    void rotate();
};

static std::mutex registry;

void Sink::write() {
    std::lock_guard<std::mutex> own(access);
    usleep(200000);
    std::lock_guard<std::mutex> all(registry); // expect: lock-order
    written++;
}

void FileSink::rotate() {
#ifdef FIXED
    std::lock_guard<std::mutex> own(access);
    std::lock_guard<std::mutex> all(registry);
#else
    std::lock_guard<std::mutex> all(registry);
    usleep(200000);
    std::lock_guard<std::mutex> own(access); // expect: lock-order
#endif
    path[0] = 0;
}

Sink *make_sink() { return new FileSink; }

#ifdef RUN
#include <thread>
int main() {
    FileSink s;
    std::thread t([&] { s.write(); });
    s.rotate();
    t.join();
}
#endif
