// A lambda gives up the guard that it captures, in a loop with many ways to throw. The guard knows each time whether it owns the lock.
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>

struct Parcel {
    std::string body;
    std::shared_ptr<std::function<void(int)>> done;
    int kind = 0;
    const std::string &text() const { if (kind != 0) throw std::runtime_error("no text"); return body; }
    int file() const { if (kind != 1) throw std::runtime_error("no file"); return 3; }
    void finish(int code) const { if (!done) throw std::logic_error("nobody waits"); (*done)(code); }
};

long transmit(const char *), transmit_file(int);
void close_file(int), trace(const std::string &);
int *last_error();

class Outbox {
    std::mutex mu;
    std::map<int, std::deque<Parcel>> queues;

public:
    void flush(int peer);
};

void Outbox::flush(int peer) {
    for (bool stop = false; !stop;) {
        std::unique_lock<std::mutex> lock(mu);
        auto it = queues.find(peer);
        if (it == queues.end() || it->second.empty())
            return;
        auto &queue = it->second;
        Parcel parcel = queue.front();
        auto retire = [&] {
            queue.pop_front();
            if (queue.empty()) {
                trace("drained " + std::to_string(peer));
                queues.erase(peer);
                stop = true;
            }
            lock.unlock();
        };
        for (unsigned long sent = 0;;) {
            std::string label = parcel.kind ? "file" : "text";
            long count = parcel.kind == 0 ? transmit(std::string(parcel.text()).c_str() + sent) : transmit_file(parcel.file());
            if (count < 0) {
                if (*last_error() == 11 || *last_error() == 35) {
                    queue.push_front(Parcel{parcel.text().substr(sent), parcel.done});
                    stop = true;
                } else if (*last_error() == 9 || *last_error() == 32 || *last_error() == 104) {
                    queue.pop_front();
                    queues.erase(peer);
                    stop = true;
                } else {
                    retire();
                    trace(label + " failed");
                    parcel.finish(-1);
                }
                break;
            }
            if ((sent += count) >= parcel.body.size()) {
                if (parcel.kind == 1)
                    close_file(parcel.file());
                retire();
                parcel.finish(sent);
                break;
            }
        }
    }
}

#ifdef RUN
long transmit(const char *) { return 1; }
long transmit_file(int) { return 1; }
void close_file(int) {}
void trace(const std::string &) {}
int *last_error() { static int error; return &error; }
int main() { Outbox o; o.flush(1); o.flush(1); return 0; }
#endif
