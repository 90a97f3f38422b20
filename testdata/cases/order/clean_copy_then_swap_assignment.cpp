// Assignment copies the source under its lock, releases that, and only then locks the target, so both directions are safe.
#include <mutex>
#include <string>
#include <thread>

class Profile {
public:
  explicit Profile(std::string name) : name_(std::move(name)) {}
  Profile(const Profile &other) : Profile(other, std::lock_guard<std::mutex>(other.mutex_)) {}
  Profile &operator=(const Profile &other) {
    Profile copy(other);
    std::lock_guard<std::mutex> hold(mutex_);
    name_.swap(copy.name_);
    return *this;
  }

private:
  Profile(const Profile &other, const std::lock_guard<std::mutex> &) : name_(other.name_) {}
  mutable std::mutex mutex_;
  std::string name_;
};

int main() {
  Profile saved("saved"), edited("edited");
  std::thread autosave([&] {
    for (int i = 0; i < 200; ++i)
      saved = edited;
  });
  for (int i = 0; i < 200; ++i)
    edited = saved;
  edited = edited;
  autosave.join();
}
