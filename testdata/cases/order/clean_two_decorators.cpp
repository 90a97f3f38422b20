// Either decorator may wrap the other, but each chain has one order, and no object is in two chains.
#include <pthread.h>

struct Stream {
    virtual void write(int byte) = 0;
};

struct Counting : Stream {
    explicit Counting(Stream *inner) : inner(inner) {}
    void write(int byte) override {
        pthread_mutex_lock(&mu);
        count++;
        inner->write(byte);
        pthread_mutex_unlock(&mu);
    }
    Stream *inner;
    pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
    int count = 0;
};

struct Masking : Stream {
    explicit Masking(Stream *inner) : inner(inner) {}
    void write(int byte) override {
        pthread_mutex_lock(&mu);
        inner->write(byte ^ mask++);
        pthread_mutex_unlock(&mu);
    }
    Stream *inner;
    int mask = 0;
    pthread_mutex_t mu = PTHREAD_MUTEX_INITIALIZER;
};

struct Null : Stream {
    void write(int) override {}
};

Stream *open_stream(const char *layers) {
    Stream *s = new Null;
    for (; *layers; layers++)
        s = *layers == 'c' ? static_cast<Stream *>(new Counting(s)) : new Masking(s);
    return s;
}

void put(Stream *s, int byte) { s->write(byte); }

#ifdef RUN
int main(void) {
    put(open_stream("cm"), 1);
    put(open_stream("mc"), 2);
    return 0;
}
#endif
