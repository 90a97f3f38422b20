// One thread runs the once routine, which wants the mutex, while another holds the mutex and waits for the once.
#include <mutex>
#include <unistd.h>

class Dictionary {
public:
  void warm();
  int size();

private:
  void ensure();
  std::once_flag loaded_;
  std::mutex mutex_;
  int words_ = 0;
};

void Dictionary::ensure() {
  std::call_once(loaded_, [this] { // expect: lock-order|double-lock
    usleep(200000);
    std::lock_guard<std::mutex> hold(mutex_);
    words_ = 900;
  });
}

void Dictionary::warm() { ensure(); }

int Dictionary::size() {
#ifdef FIXED
  ensure();
  std::lock_guard<std::mutex> hold(mutex_);
#else
  std::lock_guard<std::mutex> hold(mutex_);
  usleep(100000);
  ensure();
#endif
  return words_;
}

#ifdef RUN
#include <thread>
int main() {
  Dictionary dictionary;
  std::thread loader([&] { dictionary.warm(); });
  int words = dictionary.size();
  loader.join();
  return words != 900;
}
#endif
