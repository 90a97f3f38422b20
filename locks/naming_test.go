package locks_test

import (
	"testing"

	"deadlint"
)

func TestLocksKnownByNumber(t *testing.T) {
	const model = `function = [{name = "take", op = "acquire", object = "arg0"}, {name = "drop", op = "release", object = "arg0"}]`
	const api = `void take(int), drop(int); int next(void);
#define both(a, b) (take(a), take(b), drop(b), drop(a))
`
	for name, test := range map[string]struct {
		source string
		want   []string
	}{
		"one order":        {"void f(void) { both(1, 2); } void g(void) { both(2, 3); }", nil},
		"two orders":       {"void f(void) { both(1, 2); } void g(void) { both(2, 1); }", []string{"lock-order, lock number 1, lock number 2"}},
		"twice":            {"void f(void) { take(3); take(3); drop(3); }", []string{"double-lock, lock number 3"}},
		"zero is not null": {"void f(void) { take(0); take(0); drop(0); }", []string{"double-lock, lock number 0"}},
		"through a helper": {"static void touch(int n) { take(n); drop(n); } void f(void) { take(4); touch(5); touch(4); drop(4); }", []string{"double-lock, lock number 4"}},
		"unknown numbers":  {"void f(void) { int a = next(), b = next(); both(a, b); } void g(void) { int a = next(); both(1, a); both(a, 2); }", nil},
	} {
		for _, level := range []string{"-O0", "-O2"} {
			t.Run(name+"/"+level, func(t *testing.T) {
				expect(t, analyze(t, api+test.source, model, deadlint.Options{}, level), test.want...)
			})
		}
	}
}

// The cases in testdata/cases check that these are found; here the names are checked.
func TestLocksAreNamedAfterTheirOwners(t *testing.T) {
	const cycle = `static pthread_mutex_t global;
void f(PARAMETER) { OWNER; nest(LOCK, global); }
void g(struct owner *o) { nest(global, o->MEMBER); }`
	for name, source := range map[string]string{
		"a wrapper within a wrapper": `struct raw_mutex { int depth; pthread_mutex_t native; };
struct named_lock { const char *name; struct raw_mutex raw; };
struct owner { long id; struct named_lock mu; };
#define MEMBER mu.raw.native
#define PARAMETER struct owner *o
#define OWNER
#define LOCK o->MEMBER
`,
		"a typed copy of a void pointer": `struct owner { long id; pthread_mutex_t mu; };
#define MEMBER mu
#define PARAMETER void *context
#define OWNER struct owner *o = context
#define LOCK o->mu
`,
		"the container of a member": `struct node { long id; };
struct owner { pthread_mutex_t mu; struct node node; };
#define container(n) ((struct owner *)((char *)(n) - __builtin_offsetof(struct owner, node)))
void touch(struct node *n) { struct owner *o = container(n); lock(o->mu); unlock(o->mu); }
#define MEMBER mu
#define PARAMETER struct node *n
#define OWNER
#define LOCK container(n)->mu
`,
	} {
		for _, level := range []string{"-O0", "-O2"} {
			t.Run(name+"/"+level, func(t *testing.T) {
				expect(t, analyze(t, source+cycle, "", deadlint.Options{}, level), "lock-order, global, owner.mu")
			})
		}
	}
}
