// A group locks its jobs under its own mutex, and a job tells its group only after leaving its own critical section.
#include <memory>
#include <mutex>
#include <vector>

class Group;

class Job {
public:
  explicit Job(std::weak_ptr<Group> group) : group_(std::move(group)) {}
  void advance(int percent);
  int progress() const {
    std::lock_guard<std::mutex> hold(mutex_);
    return percent_;
  }

private:
  mutable std::mutex mutex_;
  std::weak_ptr<Group> group_;
  int percent_ = 0;
};

class Group : public std::enable_shared_from_this<Group> {
public:
  std::shared_ptr<Job> spawn();
  void recount();

private:
  std::mutex mutex_;
  std::vector<std::shared_ptr<Job>> jobs_;
  int sum_ = 0;
};

std::shared_ptr<Job> Group::spawn() {
  std::lock_guard<std::mutex> hold(mutex_);
  return jobs_.emplace_back(std::make_shared<Job>(weak_from_this()));
}

void Group::recount() {
  std::lock_guard<std::mutex> hold(mutex_);
  sum_ = 0;
  for (const auto &job : jobs_)
    sum_ += job->progress();
}

void Job::advance(int percent) {
  std::unique_lock<std::mutex> hold(mutex_);
  bool changed = percent != percent_;
  percent_ = percent;
  if (changed)
    hold.unlock();
  if (auto group = changed ? group_.lock() : nullptr)
    group->recount();
}

#ifdef RUN
int main() {
  auto group = std::make_shared<Group>();
  auto job = group->spawn();
  job->advance(0);
  job->advance(40);
}
#endif
