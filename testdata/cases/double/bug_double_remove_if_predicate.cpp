// The predicate given to remove_if calls a public query that locks the mutex which the pruning holds.
#include <algorithm>
#include <mutex>
#include <unordered_set>
#include <vector>

class Roster {
public:
  void add(int id, bool ban);
  bool banned(int id) const;
  std::size_t prune();

private:
  mutable std::mutex mutex_;
  std::vector<int> members_;
  std::unordered_set<int> banned_;
};

void Roster::add(int id, bool ban) {
  std::lock_guard<std::mutex> hold(mutex_);
  members_.push_back(id);
  if (ban)
    banned_.insert(id);
}

bool Roster::banned(int id) const {
  std::lock_guard<std::mutex> hold(mutex_); // expect: double-lock
  return banned_.count(id) != 0;
}

std::size_t Roster::prune() {
  std::lock_guard<std::mutex> hold(mutex_);
#ifdef FIXED
  auto gone = [this](int id) { return banned_.count(id) != 0; };
#else
  auto gone = [this](int id) { return banned(id); };
#endif
  members_.erase(std::remove_if(members_.begin(), members_.end(), gone), members_.end());
  return members_.size();
}

#ifdef RUN
int main() {
  Roster roster;
  roster.add(1, true);
  return static_cast<int>(roster.prune());
}
#endif
