// A completion made with std::bind starts the next download, and is called with the downloader's mutex held.
#include <functional>
#include <mutex>

class Downloader {
public:
  void start(int part);
  void finished(int status);

private:
  void on_done(int part, int status);
  std::mutex mutex_;
  std::function<void(int)> completion_;
  int active_ = -1;
};

void Downloader::start(int part) {
  std::lock_guard<std::mutex> hold(mutex_); // expect: double-lock
  active_ = part;
  completion_ = std::bind(&Downloader::on_done, this, part, std::placeholders::_1);
}

void Downloader::on_done(int part, int status) {
  if (status == 0 && part < 3)
    start(part + 1);
}

void Downloader::finished(int status) {
  std::unique_lock<std::mutex> hold(mutex_);
  auto completion = std::move(completion_);
  completion_ = nullptr;
#ifdef FIXED
  hold.unlock();
#endif
  if (completion)
    completion(status);
}

#ifdef RUN
int main() {
  Downloader downloader;
  downloader.start(0);
  downloader.finished(0);
}
#endif
