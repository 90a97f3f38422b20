// The handler swallows the exception and returns the same false as an ordinary refusal, but without the unlock.
#include <mutex>

struct Smudged {};

struct Scanner {
  bool scan(int code);
  std::mutex mutex;
  int total = 0;
};

static int price_of(int code) {
  if (code % 2)
    throw Smudged();
  return code / 2;
}

bool Scanner::scan(int code) {
  mutex.lock(); // expect: lock-leak
  if (total > 100) {
    mutex.unlock();
    return false;
  }
  try {
    total += price_of(code);
  } catch (const Smudged &) {
#ifdef FIXED
    mutex.unlock();
#endif
    return false;
  }
  mutex.unlock();
  return true;
}

#ifdef RUN
int main() {
  Scanner scanner;
  scanner.scan(3);
  return !scanner.scan(4);
}
#endif
