// A void* trampoline re-enters a template instantiated with a plain mutex, beside another instance that is recursive.
#include <mutex>
#include <thread>
#include <unistd.h>

static void for_range(int n, void (*fn)(void *, int), void *ctx) {
  for (int i = 0; i < n; i++)
    fn(ctx, i);
}

template <class Mutex> class Tally {
public:
  void add(int n) {
    std::lock_guard<Mutex> hold(mu_); // expect: double-lock
    sum_ += n;
  }
  void add_range(int n) {
    std::lock_guard<Mutex> hold(mu_);
    for_range(n, [](void *self, int i) { static_cast<Tally *>(self)->add(i); }, this);
  }

private:
  Mutex mu_;
  int sum_ = 0;
};

struct Poll {
  void count(int n);
  Tally<std::recursive_mutex> ayes;
  Tally<std::mutex> noes;
};

void Poll::count(int n) {
  ayes.add_range(n);
#ifndef FIXED
  noes.add_range(n);
#else
  noes.add(n);
#endif
}

#ifdef RUN
int main() {
  Poll poll;
  poll.count(3);
}
#endif
