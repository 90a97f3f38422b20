// What C++ adds: exceptions, virtual tables, comdats, aliases, scopes, templates and lambdas.
void may_throw(int);

namespace bank {
struct Mutex { void lock(); void unlock() noexcept; int word; };
template <class M> struct Guard {
    explicit Guard(M &m) : held(m) { held.lock(); }
    ~Guard() { held.unlock(); }
    M &held;
};
struct Named { virtual ~Named(); virtual int id() const; long key; };
struct Counted { int uses; };
class Hall : public Named, public Counted {
  public:
    Hall();
    int cancel(int seat);
    static int open;
    struct Seat { int row; } best;
    Mutex mu;
};
Named::~Named() {}
Hall::Hall() {}
int Hall::open;
int Hall::cancel(int seat) {
    Guard<Mutex> guard(mu);
    try {
        may_throw(seat);
    } catch (int code) {
        return code + id();
    }
    return open;
}
namespace {
struct Ledger { Mutex mu; } ledger;
}
void audit() { ledger.mu.lock(); }
} // namespace bank

template <class F> __attribute__((noinline)) void run(F &f) { f(); }

void lambdas(int n) {
    auto a = [n] { may_throw(n); }; auto b = [n] { may_throw(-n); };
    run(a);
    run(b);
    if (n > 3)
        throw n;
}
