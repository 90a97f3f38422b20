// The entry is moved out before the erase, so its locking destructor runs after the unlock.
#include <memory>
#include <mutex>
#include <unordered_map>
#include <unistd.h>

class Hub {
public:
  void open(int id); void close(int id);
private:
  struct Conn { Hub *hub; ~Conn() { std::lock_guard<std::mutex> g(hub->mu_); ++hub->closed_; } };
  std::mutex mu_; int closed_ = 0; std::unordered_map<int, std::unique_ptr<Conn>> conns_;
};
void Hub::open(int id) { std::unique_ptr<Conn> c(new Conn{this}); std::lock_guard<std::mutex> g(mu_); conns_[id].swap(c); }
void Hub::close(int id) {
  std::unique_ptr<Conn> dying;
  std::lock_guard<std::mutex> g(mu_);
  auto it = conns_.find(id);
  if (it == conns_.end()) return;
  dying = std::move(it->second);
  conns_.erase(it);
}
#ifdef RUN
int main(void) { Hub h; h.open(1); h.close(1); return 0; }
#endif
