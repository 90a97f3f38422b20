// The timed wait takes the jobs mutex back while the printer is held, against the order that cancel uses.
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

using namespace std::chrono_literals;

class Spooler {
public:
  void print_next();
  void cancel();

private:
  std::mutex jobs_mutex_, printer_mutex_;
  std::condition_variable arrived_;
  int jobs_ = 0, sheets_ = 0;
};

void Spooler::print_next() {
  std::unique_lock<std::mutex> jobs(jobs_mutex_);
#ifndef FIXED
  std::lock_guard<std::mutex> printer(printer_mutex_);
#endif
  if (!arrived_.wait_for(jobs, 400ms, [this] { return jobs_ > 0; })) // expect: lock-order
    return;
#ifdef FIXED
  std::lock_guard<std::mutex> printer(printer_mutex_);
#endif
  --jobs_;
  ++sheets_;
}

void Spooler::cancel() {
  std::lock_guard<std::mutex> jobs(jobs_mutex_);
  jobs_ = 0;
  std::lock_guard<std::mutex> printer(printer_mutex_); // expect: lock-order
  sheets_ = 0;
}

#ifdef RUN
int main() {
  Spooler spooler;
  std::thread daemon(&Spooler::print_next, &spooler);
  std::this_thread::sleep_for(100ms);
  spooler.cancel();
  daemon.join();
}
#endif
