// A copy of a shared_ptr dies under the lock, but the caller's reference keeps the object alive.
#include <memory>
#include <mutex>
#include <unistd.h>

class Registry;
struct Job { Registry &r; int cost = 1; explicit Job(Registry &r) : r(r) {} ~Job(); };
class Registry {
public:
  void count(const std::shared_ptr<Job> &j) { std::lock_guard<std::mutex> g(mu_); add(j); }
  void gone() { std::lock_guard<std::mutex> g(mu_); --total_; }
private:
  void add(std::shared_ptr<Job> j) { total_ += j->cost; }
  std::mutex mu_; int total_ = 0;
};
Job::~Job() { r.gone(); }
int main() { Registry r; auto j = std::make_shared<Job>(r); r.count(j); }
