// A promise is moved into a thread that runs a locking virtual step only after it has set the value.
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
  done.set_value(1);
  step->run();
}

} // namespace

int main() {
  Survey survey;
  std::promise<int> done;
  std::future<int> result = done.get_future();
  std::thread worker(work, std::move(done), &survey);
  {
    std::unique_lock<std::mutex> hold(plan_mu);
    result.wait();
  }
  worker.join();
  return 0;
}
