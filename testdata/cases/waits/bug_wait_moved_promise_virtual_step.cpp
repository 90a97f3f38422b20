// A promise is moved into a thread that first runs a virtual step, which needs the lock that the future's waiter holds.
#include <future>
#include <mutex>
#include <thread>
#include <unistd.h>
#include <utility>

namespace {

std::mutex plan_mu;
int plans;

struct Step {
  virtual ~Step() = default;
  virtual void run() = 0;
};

struct Survey : Step {
  void run() override {
    std::lock_guard<std::mutex> hold(plan_mu);
    plans++;
  }
};

void work(std::promise<int> done, Step *step) {
  usleep(100000);
  step->run();
  done.set_value(1);
}

} // namespace

int main() {
  Survey survey;
  std::promise<int> done;
  std::future<int> result = done.get_future();
  std::thread worker(work, std::move(done), &survey);
  {
    std::unique_lock<std::mutex> hold(plan_mu);
#ifdef FIXED
    hold.unlock();
#endif
    result.wait(); // expect: wait-cycle
  }
  worker.join();
  return 0;
}
