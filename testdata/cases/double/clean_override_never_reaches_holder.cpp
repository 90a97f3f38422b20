// One override of the sink takes the mutex, but the sink that is called under the mutex is always the other kind.
#include <mutex>

namespace {

std::mutex journal_mutex;
int lines = 0;

struct Sink {
  virtual ~Sink() = default;
  virtual void write(int n) = 0;
};

struct Direct : Sink {
  void write(int n) override { lines += n; }
};

struct Locked : Sink {
  void write(int n) override {
    std::lock_guard<std::mutex> hold(journal_mutex);
    lines += n;
  }
};

Sink *inner, *outer;

void banner(Sink &sink) { sink.write(3); }

} // namespace

int main() {
  inner = new Direct;
  outer = new Locked;
  banner(*outer);
  std::lock_guard<std::mutex> hold(journal_mutex);
  banner(*inner);
  return lines != 6;
}
