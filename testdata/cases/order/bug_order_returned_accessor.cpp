// An accessor keeps the scene locked while the assets are read, and a reload edits the scene with the assets write-locked.
#include <future>
#include <mutex>
#include <shared_mutex>
#include <unistd.h>

namespace {
struct Scene { int meshes = 0; };

struct SceneAccess {
  std::unique_lock<std::mutex> hold;
  Scene *scene;
  Scene *operator->() { return scene; }
};

std::mutex scene_mutex;
Scene the_scene;
std::shared_mutex assets_mutex;
int assets = 2;

SceneAccess edit_scene() {
  return {std::unique_lock<std::mutex>(scene_mutex), &the_scene}; // expect: lock-order
}

int asset_count() {
  std::shared_lock<std::shared_mutex> hold(assets_mutex); // expect: lock-order
  return assets;
}

void populate() {
#ifdef FIXED
  int count = asset_count();
  auto scene = edit_scene();
#else
  auto scene = edit_scene();
  usleep(200000);
  int count = asset_count();
#endif
  scene->meshes += count;
}

void reload() {
  std::unique_lock<std::shared_mutex> hold(assets_mutex);
  ++assets;
  usleep(200000);
  edit_scene()->meshes = 0;
}
} // namespace

int main() {
  auto reloading = std::async(std::launch::async, reload);
  populate();
  reloading.get();
}
