// Two singletons call each other under their locks.
#include <mutex>
#include <thread>
#include <unistd.h>

class Config { public: static Config &get() { static Config c; return c; } int level(); void set(int); private: Config() = default; std::mutex mu_; int level_ = 0; };
class Logger { public: static Logger &get() { static Logger l; return l; } void write(); void mark(); private: Logger() = default; std::mutex mu_; int out_ = 0; };
int Config::level() {
  std::lock_guard<std::mutex> g(mu_); // expect: lock-order
  return level_;
}
void Logger::mark() {
  std::lock_guard<std::mutex> g(mu_); // expect: lock-order
  ++out_;
}
void Config::set(int v) {
  std::unique_lock<std::mutex> g(mu_);
  level_ = v; usleep(200000);
#ifdef FIXED
  g.unlock();
#endif
  Logger::get().mark();
}
void Logger::write() { std::lock_guard<std::mutex> g(mu_); usleep(200000); out_ += Config::get().level(); }
#ifdef RUN
int main() { ; std::thread other([&] { Config::get().set(1); }); Logger::get().write(); other.join(); }
#endif
