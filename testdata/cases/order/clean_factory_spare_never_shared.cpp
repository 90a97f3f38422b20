// The spare that the catalog deletes under its lock is what the factory just made. No other thread has seen it, so its lock is free; and under an engine's lock it is a Gauge, not an Engine.
#include <mutex>

struct Part { virtual ~Part() {} Part *next = nullptr; int key = 0; };

struct Catalog {
    std::mutex lock;
    Part *first = nullptr;

    Part *use(int key, Part *(*make)()) {
        Part *spare = make();
        std::lock_guard<std::mutex> g(lock);
        for (Part *p = first; p; p = p->next)
            if (p->key == key) {
                delete spare;
                return p;
            }
        spare->key = key;
        spare->next = first;
        return first = spare;
    }
};

struct Gauge : Part { static Part *make() { return new Gauge; } };

struct Engine : Part {
    std::mutex lock;
    Part *gauge = nullptr;
    static Part *make() { return new Engine; }
    ~Engine() override { std::lock_guard<std::mutex> g(lock); gauge = nullptr; }
    void prepare(Catalog *catalog) {
        std::lock_guard<std::mutex> g(lock);
        gauge = catalog->use(1, Gauge::make);
    }
};

Engine *engine_of(Catalog *c) { return static_cast<Engine *>(c->use(2, Engine::make)); }
void prepare(Catalog *c) { engine_of(c)->prepare(c); }

#ifdef RUN
int main() { static Catalog c; prepare(&c); prepare(&c); return 0; }
#endif
