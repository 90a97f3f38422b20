// The player pauses its sink under the player's mutex, while the sink reports an underrun to the player under its own.
#include <memory>
#include <mutex>
#include <unistd.h>

struct SinkClient {
  virtual void underrun() = 0;

protected:
  ~SinkClient() = default;
};

class Sink {
public:
  explicit Sink(SinkClient *client);
  ~Sink();
  void pause();
  void render();

private:
  struct Impl;
  std::unique_ptr<Impl> d;
};

struct Sink::Impl { std::mutex mutex; SinkClient *client; int frames = 0; bool paused = false; };
Sink::Sink(SinkClient *client) : d(new Impl) { d->client = client; }
Sink::~Sink() = default;

void Sink::pause() {
  std::lock_guard<std::mutex> hold(d->mutex); // expect: lock-order
  d->paused = true;
}

void Sink::render() {
  std::unique_lock<std::mutex> hold(d->mutex);
  usleep(200000);
  if (d->frames > 0) {
    --d->frames;
    return;
  }
#ifdef FIXED
  hold.unlock();
#endif
  d->client->underrun();
}

class Player final : SinkClient {
public:
  Player();
  void stop();
  Sink sink;

private:
  void underrun() override {
    std::lock_guard<std::mutex> hold(mutex_); // expect: lock-order
    ++glitches_;
  }
  std::mutex mutex_;
  int glitches_ = 0;
};

Player::Player() : sink(this) {}

void Player::stop() {
  std::lock_guard<std::mutex> hold(mutex_);
  usleep(200000);
  sink.pause();
}

#ifdef RUN
#include <thread>
int main() {
  Player player;
  std::thread audio([&] { player.sink.render(); });
  player.stop();
  audio.join();
}
#endif
