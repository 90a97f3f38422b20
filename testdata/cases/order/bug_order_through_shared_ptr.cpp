// A room locks its guest through a shared_ptr, while the guest locks its room through a plain pointer back.
#include <memory>
#include <mutex>
#include <unistd.h>

struct Room;

struct Guest {
  void leave();
  std::mutex mutex;
  Room *room = nullptr;
  int messages = 0;
};

struct Room {
  void admit(std::shared_ptr<Guest> newcomer);
  void announce();
  std::mutex mutex;
  std::shared_ptr<Guest> guest;
  int departures = 0;
};

void Room::admit(std::shared_ptr<Guest> newcomer) {
  newcomer->room = this;
  guest = std::move(newcomer);
}

void Room::announce() {
  std::lock_guard<std::mutex> mine(mutex);
  usleep(200000);
  std::lock_guard<std::mutex> theirs(guest->mutex); // expect: lock-order
  ++guest->messages;
}

void Guest::leave() {
#ifdef FIXED
  std::scoped_lock both(mutex, room->mutex);
#else
  std::lock_guard<std::mutex> mine(mutex);
  usleep(200000);
  std::lock_guard<std::mutex> theirs(room->mutex); // expect: lock-order
#endif
  ++room->departures;
}

#ifdef RUN
#include <thread>
int main() {
  Room room;
  auto guest = std::make_shared<Guest>();
  room.admit(guest);
  std::thread host([&] { room.announce(); });
  guest->leave();
  host.join();
}
#endif
