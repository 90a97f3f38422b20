// A ticket declared after the guard dies first and locks the quota under the upload, while the audit nests the other way.
#include <mutex>
#include <thread>
#include <unistd.h>

namespace {
std::mutex quota_mutex, upload_mutex;
int in_flight, uploaded;

struct Ticket {
  ~Ticket() {
    std::lock_guard<std::mutex> hold(quota_mutex); // expect: lock-order
    --in_flight;
  }
};

void upload() {
#ifdef FIXED
  Ticket ticket;
  std::lock_guard<std::mutex> hold(upload_mutex);
#else
  std::lock_guard<std::mutex> hold(upload_mutex);
  Ticket ticket;
#endif
  usleep(200000);
  ++uploaded;
}

int audit() {
  std::lock_guard<std::mutex> quota(quota_mutex);
  usleep(200000);
  std::lock_guard<std::mutex> uploads(upload_mutex); // expect: lock-order
  return in_flight + uploaded;
}
} // namespace

int main() {
  in_flight = 1;
  std::thread uploader(upload);
  int total = audit();
  uploader.join();
  return total == 1 || total == 2 ? 0 : 1;
}
