// A folder locks its files; a file locks its folder through a weak_ptr.
#include <memory>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

struct Folder;
struct File { std::mutex mu; std::weak_ptr<Folder> folder; int size = 0; void grow(); };
struct Folder : std::enable_shared_from_this<Folder> { std::mutex mu; std::vector<std::shared_ptr<File>> files; bool dirty = false; std::shared_ptr<File> add(); int total(); };
std::shared_ptr<File> Folder::add() { auto f = std::make_shared<File>(); f->folder = weak_from_this(); std::lock_guard<std::mutex> g(mu); files.push_back(f); return f; }
int Folder::total() {
  std::lock_guard<std::mutex> g(mu);
  usleep(200000);
  int n = 0;
  for (auto &f : files) {
    std::lock_guard<std::mutex> h(f->mu); // expect: lock-order
    n += f->size;
  }
  return n;
}
void File::grow() {
  std::unique_lock<std::mutex> g(mu);
  ++size; usleep(200000);
#ifdef FIXED
  g.unlock();
#endif
  if (auto p = folder.lock()) {
    std::lock_guard<std::mutex> h(p->mu); // expect: lock-order
    p->dirty = true;
  }
}
#ifdef RUN
int main() { auto d = std::make_shared<Folder>(); auto f = d->add(); std::thread other([&] { d->total(); }); f->grow(); other.join(); }
#endif
