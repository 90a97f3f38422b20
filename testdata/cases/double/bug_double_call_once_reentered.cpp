// The initialiser given to call_once uses a getter that goes through call_once on the same flag.
#include <mutex>

namespace {
std::once_flag loaded;
int width, margin;
} // namespace

int page_width();

static void ensure_loaded() {
  std::call_once(loaded, [] { // expect: double-lock
    width = 80;
#ifdef FIXED
    margin = width / 10;
#else
    margin = page_width() / 10;
#endif
  });
}

int page_width() {
  ensure_loaded();
  return width - margin;
}

#ifdef RUN
int main() { return page_width() != 72; }
#endif
