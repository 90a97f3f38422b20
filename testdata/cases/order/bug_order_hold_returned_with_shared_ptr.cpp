// find() returns a session with the registry still locked, or nothing; its caller then takes the log's lock, which the other order holds first.
#include <mutex>
#include <memory>

struct Session { int id; };
std::shared_ptr<Session> lookup(int id);

static std::mutex registry_mutex, log_mutex;
int lines;

static std::shared_ptr<Session> find_locked(int id) {
  registry_mutex.lock();
  std::shared_ptr<Session> found = lookup(id);
  if (!found) {
    registry_mutex.unlock();
    return nullptr;
  }
  return found;
}

void touch(int id) {
  if (auto session = find_locked(id)) {
    log_mutex.lock(); // expect: lock-order
    lines += session->id;
    log_mutex.unlock();
    registry_mutex.unlock();
  }
}

void rotate() {
#ifdef FIXED
  std::lock_guard<std::mutex> first(registry_mutex);
  std::lock_guard<std::mutex> second(log_mutex);
#else
  std::lock_guard<std::mutex> first(log_mutex);
  std::lock_guard<std::mutex> second(registry_mutex); // expect: lock-order
#endif
  lines = 0;
}
