// get() returns the open file of a table locked, in a shared_ptr; its caller then takes the table's lock, which sweep() holds first.
#include <mutex>
#include <map>
#include <memory>

struct File { std::mutex mutex; bool closed = false; };

class Table {
public:
  void close(int id);
  void sweep();

private:
  std::shared_ptr<File> get(int id) {
    std::shared_ptr<File> file;
    {
      std::lock_guard<std::mutex> hold(mutex_);
      auto it = files_.find(id);
      if (it == files_.end())
        return nullptr;
      file = it->second;
    }
    file->mutex.lock();
    if (file->closed) {
      file->mutex.unlock();
      return nullptr;
    }
    return file;
  }
  std::mutex mutex_;
  std::map<int, std::shared_ptr<File>> files_;
  int open_ = 0;
};

void Table::close(int id) {
  std::shared_ptr<File> file = get(id);
  if (!file)
    return;
  file->closed = true;
#ifdef FIXED
  file->mutex.unlock();
#endif
  mutex_.lock(); // expect: lock-order
  open_--;
  mutex_.unlock();
#ifndef FIXED
  file->mutex.unlock();
#endif
}

void Table::sweep() {
  std::lock_guard<std::mutex> hold(mutex_);
  for (auto &entry : files_) {
    std::lock_guard<std::mutex> each(entry.second->mutex); // expect: lock-order
    entry.second->closed = true;
  }
}
