// Listeners are copied under the lock and called outside it.
#include <memory>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

struct Listener { virtual ~Listener() = default; virtual void changed() = 0; };
class Model {
public:
  void add(std::weak_ptr<Listener> l) { std::lock_guard<std::mutex> g(mu_); ls_.push_back(l); }
  int get() { std::lock_guard<std::mutex> g(mu_); return v_; }
  void set(int v) {
    std::vector<std::weak_ptr<Listener>> copy;
    { std::lock_guard<std::mutex> g(mu_); v_ = v; copy = ls_; }
    for (auto &w : copy) if (auto l = w.lock()) l->changed();
  }
private:
  std::mutex mu_; int v_ = 0; std::vector<std::weak_ptr<Listener>> ls_;
};
struct Label : Listener { Model &m; std::mutex mu; int text = 0; explicit Label(Model &m) : m(m) {} ~Label() override { m.get(); } void changed() override { std::lock_guard<std::mutex> g(mu); text = m.get(); } };
int main() { Model m; auto l = std::make_shared<Label>(m); m.add(l); std::thread t([&] { m.set(1); }); m.set(2); t.join(); }
