// Only operator new and a function with no body lie between lock and unlock, and neither is evidence of a throw.
#include <mutex>

int next_serial();

struct Ticket {
  Ticket *next;
  int serial;
};

struct Dispenser {
  void issue();
  std::mutex mutex;
  Ticket *tickets = nullptr;
};

void Dispenser::issue() {
  mutex.lock();
  tickets = new Ticket{tickets, next_serial()};
  mutex.unlock();
}

#ifdef RUN
int next_serial() { return 1; }

int main() {
  Dispenser dispenser;
  dispenser.issue();
  dispenser.issue();
}
#endif
