// Layout locks parent then child; invalidation locks child then parent.
#include <memory>
#include <mutex>
#include <thread>
#include <vector>
#include <unistd.h>

class Widget {
public:
  Widget *add(); void layout(); void invalidate();
private:
  std::mutex mu_; Widget *parent_ = nullptr; std::vector<std::unique_ptr<Widget>> kids_; bool dirty_ = false;
};
Widget *Widget::add() { auto w = std::make_unique<Widget>(); w->parent_ = this; std::lock_guard<std::mutex> g(mu_); kids_.push_back(std::move(w)); return kids_.back().get(); }
void Widget::layout() {
  std::lock_guard<std::mutex> g(mu_); // expect: lock-order
  usleep(200000); dirty_ = false;
  for (auto &k : kids_) k->layout();
}
void Widget::invalidate() {
  std::unique_lock<std::mutex> g(mu_); // expect: lock-order
  usleep(200000); dirty_ = true;
#ifdef FIXED
  g.unlock();
#endif
  if (parent_) parent_->invalidate();
}
#ifdef RUN
int main() { Widget w; Widget *k = w.add(); std::thread other([&] { w.layout(); }); k->invalidate(); other.join(); }
#endif
