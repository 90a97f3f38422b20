// A child held in a vector calls its owner, which is iterating under its lock.
#include <memory>
#include <mutex>
#include <vector>
#include <unistd.h>

class Team;
struct Member { Team *team; explicit Member(Team *t) : team(t) {} void tick(); };
class Team { public: void hire(); void tick(); void report(); private: std::mutex mu_; int n_ = 0; std::vector<std::unique_ptr<Member>> all_; };
void Team::report() {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  ++n_;
}
void Member::tick() { team->report(); }
void Team::hire() { std::lock_guard<std::mutex> g(mu_); all_.push_back(std::make_unique<Member>(this)); }
void Team::tick() {
#ifndef FIXED
  std::lock_guard<std::mutex> g(mu_);
#endif
  for (auto &m : all_) m->tick();
}
#ifdef RUN
int main(void) { Team t; t.hire(); t.tick(); return 0; }
#endif
