package summary_test

import (
	"slices"
	"strings"
	"testing"

	"deadlint/afg"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

const withMutex = `#include <pthread.h>
#include <stdlib.h>
#define TOUCH(mu) (pthread_mutex_lock(mu), pthread_mutex_unlock(mu))
`

func targetNames(p *summary.Program, f *summary.Function) (names []string) {
	for _, targets := range f.Targets {
		for _, id := range targets {
			names = append(names, p.Functions[id].Global.Name)
		}
	}
	slices.Sort(names)
	return names
}

func TestLibraryCallsReachTheClient(t *testing.T) {
	library := libraryOf(t, "library.c", withMutex+`
void hook(void), quiet_hook(void);
__attribute__((weak)) void overridden(void) {}
static void (*stored)(void);
void set(void (*f)(void)) { stored = f; }
void run(void) { hook(); quiet_hook(); overridden(); stored(); }
void idle(void) { quiet_hook(); }`)
	p := clientOf(t, "client.c", withMutex+`
static pthread_mutex_t mu;
void set(void (*)(void)), run(void), idle(void);
void hook(void) { TOUCH(&mu); }
void quiet_hook(void) {}
void overridden(void) { TOUCH(&mu); }
static void callback(void) { TOUCH(&mu); }
int main(void) { set(callback); run(); idle(); }`, library)
	for name, want := range map[string][]string{"run": {"callback", "hook", "overridden"}, "main": {"run"}} {
		if got := targetNames(p, symbol(t, p, name)); !slices.Equal(got, want) {
			t.Errorf("%s has the targets %v, want %v", name, got, want)
		}
	}
	if symbol(t, p, "idle").Graph != nil {
		t.Error("idle reaches no lock in this program, yet has a graph")
	}
}

// An object that a library makes has one name, whether its client learns of it through the interface
// or through the graph.
func TestLibraryObjectKeepsItsIdentity(t *testing.T) {
	library := libraryOf(t, "library.c", withMutex+`
static pthread_mutex_t *make(void) { pthread_mutex_t *mu = malloc(sizeof *mu); pthread_mutex_lock(mu); return mu; }
pthread_mutex_t *make_locked(void) { return make(); }`)
	p := clientOf(t, "client.c", withMutex+`
int shifts_the_numbers[3];
pthread_mutex_t *make_locked(void);
void use(void) { pthread_mutex_unlock(make_locked()); }`, library)
	use, middle, inner := symbol(t, p, "use").Graph, symbol(t, p, "make_locked").Graph, symbol(t, p, "make").Graph
	var binder afg.Binder
	binder.At(middle, 0, inner)
	lock := binder.Term(inner.Sites[0].Object)
	binder.At(use, 0, middle)
	if got, want := binder.Term(lock), use.Sites[1].Object; got != want || use.Kind(got) != term.Object {
		t.Errorf("the library locks %v, and the client unlocks %v", use.Node(got), use.Node(want))
	}
}

func TestStackedLibrariesShareInternalSymbols(t *testing.T) {
	const bottomSource = withMutex + `static pthread_mutex_t bottom_mu;
void enter(void) { pthread_mutex_lock(&bottom_mu); }
void leave(void) { pthread_mutex_unlock(&bottom_mu); }`
	bottom := libraryOf(t, "bottom.c", bottomSource)
	left := libraryOf(t, "left.c", "void enter(void); void left(void) { enter(); }", bottom)
	right := libraryOf(t, "right.c", "void leave(void); void right(void) { leave(); }", bottom)
	p := clientOf(t, "client.c", "void left(void), right(void); void both(void) { left(); right(); } void one(void) { left(); }",
		right, bottom, left, bottom)
	if !symbol(t, p, "both").Interface.Balanced() || symbol(t, p, "one").Interface.Balanced() {
		t.Error("the two libraries do not act on the same lock")
	}
	if strings.Contains(string(left), "bottom_mu") || !strings.Contains(string(bottom), "bottom_mu") {
		t.Error("only the bottom library's file should name its lock")
	}

	changed := libraryOf(t, "bottom.c", bottomSource+"int more;")
	for _, given := range [][][]byte{{left}, {left, changed}} {
		_, err := analyzeWith(t, "", summary.Config{}, given...)
		if err == nil || !strings.Contains(err.Error(), `--lib "0.dlsum", which is missing here or has changed`) {
			t.Errorf("with %d libraries: got %v", len(given), err)
		}
	}
}

func TestLibrarySymbolsResolveAsInALinker(t *testing.T) {
	const shared = withMutex + "inline pthread_mutex_t mu; inline void both() { TOUCH(&mu); }\n"
	library := libraryOf(t, "library.cpp", shared+`
extern "C" void real() { both(); }
extern "C" void other_name() __attribute__((alias("real")));`)
	p := clientOf(t, "client.cpp", shared+`extern "C" void other_name(); extern "C" void client() { both(); other_name(); }`, library)
	if symbol(t, p, "_Z4bothv").Imported || symbol(t, p, "mu").Imported {
		t.Error("the library's copy of an inline definition won over the client's")
	}
	for name, want := range map[string][]string{"real": {"_Z4bothv"}, "client": {"_Z4bothv", "real"}} {
		if got := targetNames(p, symbol(t, p, name)); !slices.Equal(got, want) {
			t.Errorf("%s has the targets %v, want %v", name, got, want)
		}
	}
}

func TestOpaqueStructIsCompletedByTheLibrary(t *testing.T) {
	library := libraryOf(t, "library.c", withMutex+"struct box { long n; pthread_mutex_t mu; }; void touch(struct box *b) { TOUCH(&b->mu); }")
	p := clientOf(t, "client.c", "struct box; void touch(struct box *); void use(struct box *b) { touch(b); }", library)
	if members := symbol(t, p, "use").Decl().Params[0].Elem().Members(); len(members) != 2 || members[1].Name != "mu" {
		t.Errorf("the client sees the members %v", members)
	}
}
