// A scrape calls each gauge's function under the registry's mutex, while the queue counts an event under its own.
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <unistd.h>

class Metrics {
public:
  void gauge(const std::string &name, std::function<long()> read) {
    std::scoped_lock hold(mutex_);
    gauges_[name] = std::move(read);
  }
  void count() {
    std::scoped_lock hold(mutex_); // expect: lock-order
    ++events_;
  }
  long scrape();

private:
  std::mutex mutex_;
  std::map<std::string, std::function<long()>> gauges_;
  long events_ = 0;
};

long Metrics::scrape() {
  std::scoped_lock hold(mutex_);
  usleep(200000);
  long sum = events_;
  for (auto &[name, read] : gauges_)
    sum += read();
  return sum;
}

class Outbox {
public:
  explicit Outbox(Metrics &metrics);
  void push();

private:
  Metrics &metrics_;
  std::mutex mutex_;
  long depth_ = 0;
};

Outbox::Outbox(Metrics &metrics) : metrics_(metrics) {
  metrics.gauge("depth", [this] {
    std::scoped_lock hold(mutex_); // expect: lock-order
    return depth_;
  });
}

void Outbox::push() {
  std::unique_lock hold(mutex_);
  ++depth_;
  usleep(200000);
#ifdef FIXED
  hold.unlock();
#endif
  metrics_.count();
}

#ifdef RUN
#include <thread>
int main() {
  Metrics metrics;
  Outbox outbox(metrics);
  std::thread scraper([&] { metrics.scrape(); });
  outbox.push();
  scraper.join();
}
#endif
