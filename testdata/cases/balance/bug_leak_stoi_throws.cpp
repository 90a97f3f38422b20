// std::stoi throws on a bad value between the wrapper's Enter and Leave.
#include <pthread.h>
#include <stdexcept>
#include <string>

class CriticalSection {
public:
  void Enter() { pthread_mutex_lock(&mutex_); }
  void Leave() { pthread_mutex_unlock(&mutex_); }

private:
  pthread_mutex_t mutex_ = PTHREAD_MUTEX_INITIALIZER;
};

static CriticalSection g_section;
static int g_port = 80;

void SetPort(const std::string &text) {
#ifdef FIXED
  int port = std::stoi(text);
  g_section.Enter();
  g_port = port;
#else
  g_section.Enter(); // expect: lock-leak
  g_port = std::stoi(text);
#endif
  g_section.Leave();
}

int GetPort() {
  g_section.Enter();
  int port = g_port;
  g_section.Leave();
  return port;
}

#ifdef RUN
int main() {
  try {
    SetPort("http");
  } catch (const std::invalid_argument &) {
  }
  return GetPort() != 80;
}
#endif
