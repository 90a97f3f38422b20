// An observer unsubscribes from within the notification.
#include <list>
#include <mutex>
#include <unistd.h>

struct Observer { virtual ~Observer() = default; virtual void update() = 0; };
class Subject { public: void add(Observer *); void remove(Observer *); void fire(); private: std::mutex mu_; std::list<Observer *> all_; };
class Once : public Observer { public: explicit Once(Subject &s); void update() override { s_.remove(this); } private: Subject &s_; };
Once::Once(Subject &s) : s_(s) { s.add(this); }
void Subject::add(Observer *o) { std::lock_guard<std::mutex> g(mu_); all_.push_back(o); }
void Subject::remove(Observer *o) {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  all_.remove(o);
}
void Subject::fire() {
  std::unique_lock<std::mutex> g(mu_);
  auto copy = all_;
#ifdef FIXED
  g.unlock();
#endif
  for (auto *o : copy) o->update();
}
#ifdef RUN
int main(void) { Subject s; Once o(s); s.fire(); return 0; }
#endif
