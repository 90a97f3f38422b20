// A view asks its subject for its size while the subject tells it of a change. Both lie behind smart pointers.
#include <memory>
#include <mutex>
#include <vector>

struct Observer {
    virtual ~Observer() = default;
    virtual void changed() = 0;
};

struct Subject {
    void add(Observer *o) {
        std::lock_guard<std::mutex> hold(mu);
        observers.push_back(o);
    }
    int size() {
        std::lock_guard<std::mutex> hold(mu); // expect: double-lock
        return observers.size();
    }
    void tell() {
        std::unique_lock<std::mutex> hold(mu);
#ifdef FIXED
        hold.unlock();
#endif
        for (Observer *o : observers) o->changed();
    }

    std::mutex mu;
    std::vector<Observer *> observers;
};

struct View : Observer {
    explicit View(Subject *s) : subject(s) {}
    void changed() override { rows = subject->size(); }

    Subject *subject;
    int rows = 0;
};

int main() {
    auto subject = std::make_unique<Subject>();
    auto view = std::make_unique<View>(subject.get());
    subject->add(view.get());
    subject->tell();
}
