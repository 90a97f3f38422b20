// The instance is built under the creation lock, and a member's constructor asks for the instance.
#include <memory>
#include <mutex>
#include <unistd.h>

class App;
struct Plugin { Plugin(); App *app = nullptr; };
class App { public: static App *instance(); private: App() = default; static std::mutex mu_; static std::unique_ptr<App> self_; Plugin plugin_; };
std::mutex App::mu_;
std::unique_ptr<App> App::self_;
App *App::instance() {
  std::lock_guard<std::mutex> g(mu_); // expect: double-lock
  if (!self_) self_.reset(new App);
  return self_.get();
}
Plugin::Plugin() {
#ifndef FIXED
  app = App::instance();
#endif
}
#ifdef RUN
int main(void) { App::instance(); return 0; }
#endif
