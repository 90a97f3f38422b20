// A transaction keeps its lock in an optional member, and gives it up on commit or destruction.
#include <memory>
#include <mutex>
#include <optional>
#include <unistd.h>

class Db {
public:
  class Txn {
  public:
    explicit Txn(Db &d) : db_(d) { lock_.emplace(d.mu_); }
    void commit() { ++db_.v_; lock_.reset(); db_.notify(); }
    ~Txn() { if (lock_) { lock_.reset(); db_.notify(); } }
  private:
    Db &db_; std::optional<std::lock_guard<std::mutex>> lock_;
  };
  void notify() { std::lock_guard<std::mutex> g(mu_); ++events_; }
  bool update(int v);
private:
  std::mutex mu_; int v_ = 0, events_ = 0;
};
bool Db::update(int v) { auto t = std::make_unique<Txn>(*this); if (v < 0) return false; t->commit(); notify(); return true; }
#ifdef RUN
int main(void) { Db d; d.update(1); d.update(-1); return 0; }
#endif
