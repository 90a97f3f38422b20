// An override locks the inherited mutex and then calls the base version, which locks it too.
#include <memory>
#include <mutex>

class Appender {
public:
  virtual ~Appender() = default;
  virtual void flush() {
    std::lock_guard<std::mutex> hold(mutex_); // expect: double-lock
    written_ += buffered_;
    buffered_ = 0;
  }

protected:
  std::mutex mutex_;
  long buffered_ = 10, written_ = 0;
};

class RollingAppender : public Appender {
public:
  void flush() override {
#ifdef FIXED
    Appender::flush();
#endif
    std::lock_guard<std::mutex> hold(mutex_);
#ifndef FIXED
    Appender::flush();
#endif
    if (written_ > 4096) {
      ++generation_;
      written_ = 0;
    }
  }

private:
  int generation_ = 0;
};

int main(int argc, char **) {
  std::unique_ptr<Appender> appender;
  if (argc > 3)
    appender = std::make_unique<Appender>();
  else
    appender = std::make_unique<RollingAppender>();
  appender->flush();
}
