// One alternative of a visited message calls the public close, while the handler holds the channel's mutex.
#include <mutex>
#include <variant>

struct Data { int bytes; };
struct Ping {};
struct Goodbye { int code; };
using Message = std::variant<Data, Ping, Goodbye>;

template <class... F> struct Overloaded : F... { using F::operator()...; };
template <class... F> Overloaded(F...) -> Overloaded<F...>;

class Channel {
public:
  void handle(const Message &message);
  void close(int code);

private:
  std::mutex mutex_;
  int received_ = 0, pings_ = 0, closed_with_ = 0;
};

void Channel::close(int code) {
  std::scoped_lock hold(mutex_); // expect: double-lock
  closed_with_ = code;
}

void Channel::handle(const Message &message) {
  std::scoped_lock hold(mutex_);
  std::visit(Overloaded{[this](const Data &data) { received_ += data.bytes; },
                        [this](const Ping &) { ++pings_; },
#ifdef FIXED
                        [this](const Goodbye &bye) { closed_with_ = bye.code; }},
#else
                        [this](const Goodbye &bye) { close(bye.code); }},
#endif
             message);
}

#ifdef RUN
int main() {
  Channel channel;
  channel.handle(Data{3});
  channel.handle(Goodbye{1000});
}
#endif
