// A decorator calls its own locking method, where it means that of the stream that it wraps.
#include <pthread.h>

struct Stream {
    virtual void write(int byte) = 0;
    virtual void flush() = 0;
};

struct Null : Stream {
    void write(int) override {}
    void flush() override {}
};

struct Counting : Stream {
    explicit Counting(Stream *inner) : inner(inner) {}
    void write(int byte) override {
        pthread_mutex_lock(&mu); // expect: double-lock
        inner->write(byte);
#ifdef FIXED
        inner->flush();
#else
        flush();
#endif
        pthread_mutex_unlock(&mu);
    }
    void flush() override {
        pthread_mutex_lock(&mu); // expect: double-lock
        inner->flush();
        pthread_mutex_unlock(&mu);
    }
    Stream *inner;
    pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
};

Stream *open_stream() { return new Counting(new Null); }

void put(Stream *s, int byte) { s->write(byte); }

#ifdef RUN
int main(void) {
    put(open_stream(), 1);
    return 0;
}
#endif
