package locks_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

// All users of a wrapper share the operation inside it, so that place would tell them nothing.
func TestFindingsStandAtTheCallOfAWrapper(t *testing.T) {
	const wrappers = `#include <pthread.h>
class Mutex {
public:
    void lock() { pthread_mutex_lock(&raw); }
    void unlock() { pthread_mutex_unlock(&raw); }
private:
    pthread_mutex_t raw = PTHREAD_MUTEX_INITIALIZER;
};
class Guard {
public:
    explicit Guard(Mutex &m) : mutex(m) { mutex.lock(); }
    ~Guard() { mutex.unlock(); }
private:
    Mutex &mutex;
};
Mutex first, second;
void work() noexcept;
`
	// Where a guard's constructor is inlined, the finding stands in that constructor: a known fault.
	both := []string{"-O0", "-O2"}
	for name, test := range map[string]struct {
		levels       []string
		rule, source string
	}{
		"a method, twice": {both, "double-lock", `void f() {
    first.lock();
    work();
    first.lock(); // here
    first.unlock();
}`},
		"a guard, twice": {both, "double-lock", `static void inner() {
    Guard guard(first); // here
    work();
}
void f() {
    Guard guard(first);
    inner();
}`},
		"guards in two orders": {both, "lock-order", `void f() {
    Guard outer(first);
    Guard inner(second); // here
    work();
}
void g() {
    Guard outer(second);
    Guard inner(first); // here
    work();
}`},
	} {
		for _, level := range test.levels {
			t.Run(name+"/"+level, func(t *testing.T) {
				source := wrappers + test.source
				var want []int
				for i, line := range strings.Split(source, "\n") {
					if strings.HasSuffix(line, "// here") {
						want = append(want, i+1)
					}
				}
				bitcode := testenv.Clang(t).BitcodeOf(t, "a.cpp", source, level)
				result, err := deadlint.Analyze(t.Context(), []string{bitcode}, deadlint.Options{})
				if err != nil {
					t.Fatal(err)
				}
				if len(result.Findings) != 1 || result.Findings[0].Rule != test.rule {
					t.Fatalf("got %v, want one %s", result.Findings, test.rule)
				}
				if at := result.Findings[0].Location; filepath.Base(at.File) != "a.cpp" || !slices.Contains(want, at.Line) {
					t.Errorf("got %s:%d, want a line of %v in a.cpp", at.File, at.Line, want)
				}
			})
		}
	}
}
