// A guard's move constructor leaves the source armed, so both release.
#include <mutex>
#include <unistd.h>

class Guard {
public:
  explicit Guard(pthread_mutex_t *m) : m_(m) { pthread_mutex_lock(m_); }
  Guard(Guard &&o) : m_(o.m_) {
#ifdef FIXED
    o.m_ = nullptr;
#endif
  }
  ~Guard() { if (m_ && pthread_mutex_unlock(m_)) _exit(1); } // expect: bad-unlock
private:
  pthread_mutex_t *m_;
};
struct Txn { Guard g; int n; };
static pthread_mutex_t mu = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static int rows;
static Txn begin() { Guard g(&mu); return Txn{std::move(g), rows}; }
void insert() { Txn t = begin(); rows = t.n + 1; }
#ifdef RUN
int main(void) { insert(); return 0; }
#endif
