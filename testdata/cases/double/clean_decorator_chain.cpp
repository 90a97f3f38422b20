// A locking decorator wraps another of its own class; each holds only its own mutex while calling inward.
#include <memory>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

struct Sink { virtual ~Sink() = default; virtual void put(int) = 0; };
struct Null : Sink { void put(int) override {} };
class Locked : public Sink {
public:
  explicit Locked(std::unique_ptr<Sink> s) : inner_(std::move(s)) {}
  void put(int v) override { std::lock_guard<std::mutex> g(mu_); inner_->put(v); }
private:
  std::mutex mu_; std::unique_ptr<Sink> inner_;
};
class Tee : public Sink {
public:
  void add(std::unique_ptr<Sink> s) { std::lock_guard<std::mutex> g(mu_); outs_.push_back(std::move(s)); }
  void put(int v) override { std::lock_guard<std::mutex> g(mu_); for (auto &o : outs_) o->put(v); }
private:
  std::mutex mu_; std::vector<std::unique_ptr<Sink>> outs_;
};
int main() {
  auto tee = std::make_unique<Tee>();
  tee->add(std::make_unique<Locked>(std::make_unique<Null>()));
  Locked top(std::move(tee));
  std::thread t([&] { top.put(1); }); top.put(2); t.join();
}
