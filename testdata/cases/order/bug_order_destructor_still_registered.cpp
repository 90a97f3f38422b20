// A destructor holds its object's lock while it leaves the registry. Until then, a walk of the registry can lock the object.
#include <mutex>
#include <thread>
#include <unistd.h>

struct Session {
    Session();
    ~Session();
    std::mutex mutex;
    Session *next;
    int idle = 0;
};

static std::mutex registry;
static Session *sessions;

Session::Session() {
    std::lock_guard<std::mutex> all(registry);
    next = sessions, sessions = this;
}

Session::~Session() {
#ifdef FIXED
    std::lock_guard<std::mutex> all(registry);
    std::lock_guard<std::mutex> own(mutex);
#else
    std::lock_guard<std::mutex> own(mutex);
    usleep(400000);
    std::lock_guard<std::mutex> all(registry); // expect: lock-order
#endif
    Session **link = &sessions;
    while (*link != this)
        link = &(*link)->next;
    *link = next;
}

static void age_all() {
    usleep(200000);
    std::lock_guard<std::mutex> all(registry);
    for (Session *s = sessions; s; s = s->next) {
        std::lock_guard<std::mutex> own(s->mutex); // expect: lock-order
        s->idle++;
    }
}

int main() {
    Session *s = new Session;
    std::thread walker(age_all);
    delete s;
    walker.join();
}
