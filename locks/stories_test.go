package locks_test

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
	"deadlint/report"
)

// Each story is the text report without source lines, with "line:" for each place and ' for each backtick.
func TestStories(t *testing.T) {
	for name, test := range map[string]struct{ file, source, want string }{
		"two classes that are spelled alike": {"a.c", `struct a { pthread_mutex_t mu; }; struct b { long n; pthread_mutex_t mu; };
static void in_a(struct a *self) { lock(self->mu); unlock(self->mu); }
static void in_b(struct b *self) { lock(self->mu); unlock(self->mu); }
void f(struct a *self, struct b *b) { lock(self->mu); in_b(b); unlock(self->mu); }
void g(struct b *self, struct a *a) { lock(self->mu); in_a(a); unlock(self->mu); }`, `
3: error: 'a.mu' and 'b.mu' are taken in both orders [lock-order]
  Thread 1 in 'f' holds 'a.mu' and waits for 'b.mu':
    4: acquires 'a.mu'
    4: calls 'in_b'
      3: waits for 'b.mu'
  Thread 2 in 'g' holds 'b.mu' and waits for 'a.mu':
    5: acquires 'b.mu'
    5: calls 'in_a'
      2: waits for 'a.mu'`},
		"two objects of one class": {"a.c", `struct a { pthread_mutex_t mu; };
static void both(struct a *from, struct a *to) { nest(from->mu, to->mu); }
void f(struct a *x, struct a *y, int back) { if (back) both(y, x); else both(x, y); }`, `
2: error: two locks of 'a.mu' are taken in conflicting orders [lock-order]
  Thread 1 in 'f' holds 'a.mu' (object 1) and waits for 'a.mu' (object 2):
    3: calls 'both'
      2: acquires 'from->mu' (object 1)
      2: waits for 'to->mu' (object 2)
  Thread 2 in 'f' holds 'a.mu' (object 2) and waits for 'a.mu' (object 1):
    3: calls 'both'
      2: acquires 'from->mu' (object 2)
      2: waits for 'to->mu' (object 1)`},
		"a lock with no name": {"a.c", `int g(long key, int early) {
  lock(*(pthread_mutex_t *)key);
  if (early) return 0;
  unlock(*(pthread_mutex_t *)key);
  return 0;
}`, `
3: error: 'g' returns with 'a lock in g' still held [lock-leak]
  The thread in 'g':
    2: acquires 'a lock in g'
    3: takes this branch
    3: 'g' returns with 'a lock in g' held`},
		"wrappers of threads and locks": {"a.c", `struct thread { pthread_t id; }; struct latch { int uses; pthread_mutex_t native; };
static struct { struct latch state; struct thread timer; } app;
static void take(struct latch *l) { lock(l->native); }
static void drop(struct latch *l) { unlock(l->native); }
static void launch(struct thread *t, void *(*run)(void *)) { pthread_create(&t->id, 0, run, 0); }
static void await(struct thread *t) { pthread_join(t->id, 0); }
static void *tick(void *arg) { take(&app.state); drop(&app.state); return arg; }
static void stop(void) { take(&app.state); await(&app.timer); drop(&app.state); }
int main(void) { launch(&app.timer, tick); stop(); }`, `
8: error: a thread or task is awaited while 'app.state' is held, which it needs before it can end [wait-cycle]
  Thread 1 in 'main' holds 'app.state' and waits for thread 2 to end:
    9: calls 'stop'
      8: acquires 'app.state'
      8: waits for thread 2 to end
  Thread 2 in 'tick' waits for 'app.state', which thread 1 holds:
    9: is started
    7: waits for 'app.state', which thread 1 holds`},
		"the way to the first lock": {"a.c", `static pthread_mutex_t m;
static void twice(void) { lock(m); lock(m); }
static void c(int n) { if (n) twice(); }
static void b(int n) { c(n); }
void a(int n) { if (n > 1) b(n); }`, `
2: error: 'm' is taken again by the thread that holds it [double-lock]
  The thread in 'a' holds 'm' and waits for 'm':
    3: calls 'twice', by way of 'b', 'c'
      2: acquires 'm'
      2: waits for 'm', which it holds`},
		"the writer between two reads": {"a.cpp", `
static pthread_rwlock_t rw = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static void peek() { pthread_rwlock_rdlock(&rw); pthread_rwlock_unlock(&rw); }
void get() { pthread_rwlock_rdlock(&rw); peek(); pthread_rwlock_unlock(&rw); }
void set() { pthread_rwlock_wrlock(&rw); pthread_rwlock_unlock(&rw); }`, `
3: error: 'rw' is taken for reading twice, and a writer that comes between blocks the second [double-lock]
  Thread 1 in 'get' holds 'rw' to read and waits for 'rw' to read:
    4: acquires 'rw' to read
    4: calls 'peek'
      3: waits for 'rw' to read, which it holds
  Thread 2 in 'set' comes between the two reads, and waits for 'rw' to write:
    5: comes between the two reads, and waits for 'rw' to write`},
		"a mutex that checks errors": {"a.cpp", `static pthread_mutex_t m = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
void f() { lock(m); lock(m); }`, `
2: error: 'm' is taken again by the thread that holds it, which fails with EDEADLK [double-lock]
  The thread in 'f' holds 'm' and gets EDEADLK for 'm':
    2: acquires 'm'
    2: gets EDEADLK for 'm', which it holds`},
		"a caught exception": {"a.cpp", `static pthread_mutex_t m; int sum;
static int half(int n) { if (n % 2) throw n; return n / 2; }
void f(int n) {
  lock(m);
  try { sum += half(n); }
  catch (char) { unlock(m); return; }
  catch (int) { return; }
  unlock(m);
}`, `
9: error: 'f' returns with 'm' still held [lock-leak]
  The thread in 'f':
    4: acquires 'm'
    5: calls 'half'
      2: throws
    7: catches the exception
    9: 'f' returns with 'm' held`},
		"the callee that should have released": {"a.c", `static pthread_mutex_t m; int queued;
static void commit(void) {
  if (!queued) return;
  queued = 0; unlock(m);
}
void post(void) { lock(m); commit(); }`, `
6: error: 'post' returns with 'm' still held, as 'commit' does not release it [lock-leak]
  The thread in 'post':
    6: acquires 'm'
    6: calls 'commit'
      3: takes this branch
      3: 'commit' returns without releasing 'm'
    6: 'post' returns with 'm' held`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			bitcode := testenv.Clang(t).BitcodeOf(t, test.file, prelude+"#line 1\n"+test.source)
			result, err := deadlint.Analyze(t.Context(), []string{bitcode}, deadlint.Options{})
			if err != nil {
				t.Fatal(err)
			}
			var text bytes.Buffer
			if err := report.Write(&text, "text", result.Findings, report.Options{}); err != nil {
				t.Fatal(err)
			}
			got := sourceOrTally.ReplaceAllString(place.ReplaceAllString(text.String(), "$1:"), "")
			if got = strings.TrimSpace(strings.ReplaceAll(got, "`", "'")); got != strings.TrimSpace(test.want) {
				t.Errorf("got\n%s\nwant\n%s", got, test.want)
			}
		})
	}
}

var (
	place         = regexp.MustCompile(`\S*a\.c(?:pp)?:(\d+):\d+:`)
	sourceOrTally = regexp.MustCompile(`(?m)^ *\|.*\n|^\d+ finding.*\n`)
)
