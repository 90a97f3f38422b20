// The client sees only an interface, behind which the library's begin keeps a mutex that its size takes too.
#include <mutex>

struct Album {
  virtual void begin() = 0;
  virtual void end() = 0;
  virtual int size() = 0;
};

Album *open_album();

#ifdef LIBRARY
namespace {

class LockedAlbum : public Album {
  void begin() override { mutex_.lock(); }
  void end() override { mutex_.unlock(); }
  int size() override {
    std::lock_guard<std::mutex> hold(mutex_); // expect: double-lock
    return photos_;
  }
  std::mutex mutex_;
  int photos_ = 0;
};

} // namespace

Album *open_album() { return new LockedAlbum; }
#endif

#ifdef CLIENT
int main() {
  Album *album = open_album();
  album->begin();
#ifdef FIXED
  album->end();
  int photos = album->size();
#else
  int photos = album->size(); // expect: double-lock
  album->end();
#endif
  return photos;
}
#endif
