package summary_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"deadlint/internal/base/limits"
	"deadlint/internal/tooling/summarytest"
	"deadlint/summary"
)

const prelude = `
#include <pthread.h>
#include <stdlib.h>
typedef pthread_mutex_t M;
#define lock pthread_mutex_lock
#define unlock pthread_mutex_unlock
int more(void);
M g;
`

// changes gives the lines of an interface that speak of ghost cells.
func changes(t *testing.T, p *summary.Program, name string) string {
	t.Helper()
	var lines []string
	for line := range strings.Lines(summarytest.Interface(t, p, name)) {
		if strings.Contains(line, "ghost") {
			lines = append(lines, strings.Join(strings.Fields(line), " "))
		}
	}
	return strings.Join(lines, "; ")
}

func checkChanges(t *testing.T, source string, want map[string]string) {
	t.Helper()
	for _, flags := range [][]string{{"-O0"}, {"-O2", "-fno-inline"}} {
		p := summarytest.Source(t, prelude+source, summary.Config{}, flags...)
		for name, lines := range want {
			if got := changes(t, p, name); got != lines {
				t.Errorf("%s %s: got %q, want %q", flags[0], name, got, lines)
			}
		}
	}
}

func TestConditionsCrossCalls(t *testing.T) {
	checkChanges(t, `
		void maybe(M *m, int how) { if (how >= 2) lock(m); }
		void never(void) { maybe(&g, 1); }
		void always(void) { maybe(&g, 7); }
		void shifted(int how) { maybe(&g, how + 5); }

		int enter(M *m) { lock(m); if (more()) { unlock(m); return -1; } return 0; }
		void checks(void) { if (enter(&g) == 0) unlock(&g); }
		void insists(void) { if (enter(&g) < 0) abort(); }

		void tell(M *m, int *held) { *held = 0; if (more()) { lock(m); *held = 1; } }
		void listens(void) { int held; tell(&g, &held); if (held) unlock(&g); }

		int attempt(M *m) { int error = pthread_mutex_trylock(m); if (error && error != 16) abort(); return error; }
		void on_zero(void) { if (!attempt(&g)) unlock(&g); }
		void unless_busy(void) { if (attempt(&g) != 16) unlock(&g); }

		struct guard { M *m; };
		void take(struct guard *s, M *m) { s->m = m; lock(m); }
		void drop(struct guard *s) { if (s->m) unlock(s->m); }
		void guarded(M *m) { struct guard s; take(&s, m); drop(&s); }
		void inlined(M *m) { lock(m); more(); if (m) unlock(m); }
		void optional(M *m) { if (m) lock(m); more(); if (m) unlock(m); }
		void replace(struct guard *s, M *m) { unlock(s->m); take(s, m); }`,
		map[string]string{
			"maybe": "push ghost0(arg0) when arg1 >= 2", "never": "", "always": "push ghost0(@g)",
			"shifted": "push ghost0(@g) when arg0 >= -3",
			"checks":  "", "insists": "push ghost0(@g)", "listens": "", "on_zero": "", "unless_busy": "",
			"guarded": "", "inlined": "", "optional": "", "replace": "pop ghost0([arg0]); push ghost0(arg1)",
		})
}

func TestLoops(t *testing.T) {
	checkChanges(t, `
		void each_round(int n) { for (int i = 0; i < n; i++) { lock(&g); more(); unlock(&g); } }
		void spins(void) { while (pthread_mutex_trylock(&g)) more(); }
		void pauses(void) { lock(&g); while (more()) { unlock(&g); more(); lock(&g); } unlock(&g); }
		void after_many(void) { for (int i = 0; i < 1000; i++) more(); lock(&g); }
		void tangled(int c) { lock(&g); if (c) goto in; again: unlock(&g); lock(&g); in: if (more()) goto again; unlock(&g); }`,
		map[string]string{"each_round": "", "spins": "push ghost0(@g)", "pauses": "", "after_many": "push ghost0(@g)", "tangled": ""})
}

func TestALoopKeepsItsCounterInStepWithItsLock(t *testing.T) {
	checkChanges(t, `
		int drain(int *q, int n) { int done = 0; for (int i = 0; i < n; i++) if (q[i]) { if (!done) unlock(&g); done++; } return done; }
		void drains(int *q, int n) { lock(&g); if (!drain(q, n)) unlock(&g); }
		int seek(int *q, int n) { int at = 0; for (int i = 0; i < n && !at; i++) if (q[i]) { unlock(&g); at = i + 1; } return at; }
		void seeks(int *q, int n) { lock(&g); if (!seek(q, n)) unlock(&g); }`,
		map[string]string{"drains": "", "seeks": ""})
}

func TestOtherThreadsWriteWhatIsPolledOrRelocked(t *testing.T) {
	const source = prelude + `
		M seen;
		struct job { M mu; _Atomic int done; int waiters; void *result; };
		int is_done(struct job *j) { return j->done; }
		void *result_of(struct job *j) { lock(&j->mu); void *result = j->result; unlock(&j->mu); return result; }
		void polls(struct job *j) { int waited = 0; while (!is_done(j)) waited = more() ? 1 : waited; if (waited) lock(&seen); }
		void collects(struct job *j) { j->result = 0; while (!is_done(j)) more(); if (result_of(j)) lock(&seen); }
		void knows(struct job *j) { j->result = 0; if (result_of(j)) lock(&seen); }
		void relocks(struct job *j) { lock(&j->mu); j->waiters = 0; unlock(&j->mu); lock(&j->mu); if (j->waiters) lock(&seen); unlock(&j->mu); }
		void keeps(struct job *j) { lock(&j->mu); j->waiters = 0; lock(&g); unlock(&g); if (j->waiters) lock(&seen); unlock(&j->mu); }`
	p := summarytest.Source(t, source, summary.Config{}, "-O0")
	for name, want := range map[string]bool{"polls": true, "collects": true, "knows": false, "relocks": true, "keeps": false} {
		if got := changes(t, p, name); strings.Contains(got, "@seen") != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestRecursion(t *testing.T) {
	checkChanges(t, `
		void odd(int n);
		void even(int n) { lock(&g); if (n) odd(n - 1); unlock(&g); }
		void odd(int n) { if (n) even(n - 1); }
		void retry(M *m) { if (pthread_mutex_trylock(m)) { retry(m); more(); } }
		void ping(void);
		void pong(void) { if (more()) { ping(); more(); } else unlock(&g); }
		void ping(void) { pong(); more(); }
		void piles(void) { lock(&g); if (more()) piles(); more(); }`,
		map[string]string{
			"even": "", "odd": "", "retry": "push ghost0(arg0)", "ping": "pop ghost0(@g)", "pong": "pop ghost0(@g)",
			"piles": "lose ghost0(@g)",
		})
}

// padding is code that makes a function large, and has nothing to do with locks.
var padding = strings.Repeat("if (more()) more(); ", 40)

// chain gives the functions level1 to levelN, each with a body in which %s calls the one before.
func chain(n int, body string) (source string) {
	for i := range n {
		source += fmt.Sprintf("int level%d(int *p) {"+body+"}\n", i+1, fmt.Sprintf("level%d(p)", i))
	}
	return source
}

func TestALossPassesThroughForwardersAlone(t *testing.T) {
	checkChanges(t, `
		void take(void) { lock(&g); }
		void skip(void) {}
		int level0(int *p) { static void (*const table[])(void) = {take, skip}; table[more()](); return 0; }
		void pairs(void) { level0(0); level0(0); }
		void perhaps(void) { if (more()) level0(0); }`+chain(9, padding+"return %s;"),
		map[string]string{"level0": "lose ghost0(@g)", "level9": "lose ghost0(@g)", "pairs": "", "perhaps": ""})
}

func TestAHoldPassesThroughAnyNumberOfForwarders(t *testing.T) {
	checkChanges(t, `int level0(int *p) { return pthread_mutex_trylock(&g); }`+chain(9, padding+"return %s;")+`
		void pairs(void) { if (!level9(0)) unlock(&g); }
		void insists(void) { if (level9(0)) abort(); }`,
		map[string]string{"pairs": "", "insists": "push ghost0(@g)"})
}

func TestALargeFunctionTellsOfItsSimpleStores(t *testing.T) {
	checkChanges(t, `
		void choose(int *mode, int how) { if (how) *mode = 1;`+padding+`}
		void chooses(void) { int mode = 0; choose(&mode, 1); if (mode) lock(&g); }
		void declines(void) { int mode = 0; choose(&mode, 0); if (mode) lock(&g); }`,
		map[string]string{"chooses": "push ghost0(@g)", "declines": ""})
}

func TestCallersSeeTheStepsOfACounter(t *testing.T) {
	checkChanges(t, `
		int depth;
		void enter(void) { depth++; }
		void leave(void) { depth--; }
		void once(void) { depth = 0; enter(); if (depth == 1) lock(&g); }
		void back(void) { depth = 0; enter(); leave(); if (depth) lock(&g); }`,
		map[string]string{"once": "push ghost0(@g)", "back": ""})
}

func TestAReleaseEndsNoHoldOfAnotherClass(t *testing.T) {
	checkChanges(t, `
		struct pool { M mu; struct pool *parent; };
		struct conn { M mu; struct pool *pool; };
		void other(struct conn *c) { lock(&c->pool->mu); unlock(&c->mu); }
		void same(struct pool *p) { lock(&p->parent->mu); unlock(&p->mu); }
		void bare(struct conn *c, M *m) { lock(&c->pool->mu); unlock(m); }`,
		map[string]string{
			"other": "pop ghost0(arg0); push ghost0([arg0+40])",
			"same":  "lose ghost0([arg0+40]); lose ghost0(arg0)",
			"bare":  "lose ghost0([arg0+40]); lose ghost0(arg1)",
		})
}

func TestUnseenCodeLeavesAGuardOfAnySize(t *testing.T) {
	checkChanges(t, `
		struct guard { const char *file; long line; M *m; long since; int owns, done; };
		void lend(struct guard *);
		void guarded(void) { struct guard s; s.m = &g; s.done = 0; lock(s.m); s.owns = 1; lend(&s); if (s.owns) unlock(s.m); }`,
		map[string]string{"guarded": ""})
}

func TestLossesHaveReasons(t *testing.T) {
	p := summarytest.Source(t, prelude+`
		struct pool { M mu; struct pool *parent; };
		M *find(void);
		void take(void) { lock(&g); }
		void skip(void) {}
		void tidy(void) { lock(&g); unlock(&g); }
		void either(void) { static void (*const table[])(void) = {take, skip}; table[more()](); }
		void calls(void) { either(); }
		void climbs(struct pool *p) { lock(&p->parent->mu); unlock(&p->mu); }
		void hides(void) { lock(find()); }
		void piles(void) {`+strings.Repeat("lock(&g);", limits.StackEntries+1)+`}`, summary.Config{}, "-O0")
	for name, want := range map[string]string{
		"tidy": "", "either": "ghost0(@g) 0 targets-disagree;", "calls": "ghost0(@g) 0 targets-disagree;",
		"climbs": "ghost0([arg0+40]) -1 aliased-release;ghost0(arg0) -1 aliased-release;",
		"hides":  "ghost0(?1) -1 unnamed-change;", "piles": "ghost0(@g) 5 nested-holds;",
	} {
		g, got := symbol(t, p, name).Graph, ""
		for _, loss := range g.Losses() {
			got += fmt.Sprint(g.TermString(loss.Cell), " ", loss.Site, " ", loss.Reason.Name, ";")
		}
		if got = regexp.MustCompile(`\?\d+`).ReplaceAllString(got, "?1"); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestOnlyAResultOfLockingExpectsDeadlock(t *testing.T) {
	const source = prelude + `
		#include <errno.h>
		struct status { int code; };
		int take(void) { return lock(&g); }
		int direct(void) { return lock(&g) == EDEADLK; }
		int wrapped(void) { int code = take(); switch (code) { case EDEADLK: return more(); case 1: abort(); } return 0; }
		int stored(struct status *s) { s->code = lock(&g); more(); return s->code == EDEADLK; }
		int inErrno(void) { errno = lock(&g); more(); return errno == EDEADLK; }
		int argument(int c) { lock(&g); return c == EDEADLK; }
		int unrelated(void) { lock(&g); return more() == EDEADLK; }`
	for _, level := range []string{"-O0", "-O2"} {
		p := summarytest.Source(t, source, summary.Config{}, level)
		for name, want := range map[string]bool{
			"direct": true, "wrapped": true, "stored": true, "inErrno": true, "argument": false, "unrelated": false,
		} {
			if got := symbol(t, p, name).ExpectsDeadlock; got != want {
				t.Errorf("%s %s: got %t", level, name, got)
			}
		}
	}
}

func TestHoldsOnWhatTheCallerWasNotGiven(t *testing.T) {
	p := summarytest.Source(t, prelude+`
		M *find(void);
		void make(M **out) { M *m = malloc(sizeof *m); lock(m); *out = m; }
		void pairs(void) { M *m; make(&m); unlock(m); }
		void hides(void) { lock(find()); }
		void passes(void) { hides(); }
		void settles(void) { hides(); unlock(find()); }
		void nests(void) { hides(); lock(&g); unlock(&g); }
		void picks(void) { static void (*const table[])(void) = {hides, pairs}; table[more()](); }`, summary.Config{}, "-O0")
	const stray = `perhaps push ghost0\(\?\d+\)`
	for name, want := range map[string]string{
		"make": `push ghost0\(heap\d+\)`, "pairs": "", "hides": stray, "passes": stray, "settles": "", "nests": stray, "picks": stray,
	} {
		if got := changes(t, p, name); !regexp.MustCompile("^" + want + "$").MatchString(got) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestEndPointerLiesInTheText(t *testing.T) {
	p := summarytest.Source(t, prelude+`char *skip(char *text) { char *end; strtoll(text, &end, 10); return end; }`, summary.Config{}, "-O0")
	if got := summarytest.Interface(t, p, "skip"); !regexp.MustCompile(`return \?\d+\(arg0\)`).MatchString(got) {
		t.Errorf("got %s", got)
	}
}

// Each append to a buffer decides on the outcome of all before it.
func TestConditionsOfValuesStaySmall(t *testing.T) {
	var calls strings.Builder
	for i := range 40 {
		fmt.Fprintf(&calls, "if (more()) append(b, %d);", i+1)
	}
	p := summarytest.Source(t, prelude+`
		struct buffer { char *data; long used, size; };
		void append(struct buffer *b, long n) {
			if (b->used + n > b->size) { b->size += n > b->size ? n : b->size; b->data = realloc(b->data, b->size); }
			b->used += n;
		}
		void fill(struct buffer *b, int shared) { if (shared) lock(&g);`+calls.String()+`if (shared) unlock(&g); }`, summary.Config{})
	for i := range p.Functions {
		if f := &p.Functions[i]; f.Cut || f.Interface != nil && !f.Interface.Balanced() {
			t.Errorf("%s was cut, or changes a ghost cell", f.Global.Name)
		}
	}
}

func TestSummariesAreTheSameAtAnyJobs(t *testing.T) {
	const functions = 150
	random := rand.New(rand.NewPCG(1, 2))
	var source strings.Builder
	for i := range functions {
		fmt.Fprintf(&source, "int f%d(M *m, int *p);\n", i)
	}
	for i := range functions {
		callee := func() int { return max(0, min(functions-1, i+2-random.IntN(12))) }
		fmt.Fprintf(&source, "int f%d(M *m, int *p) { if (*p > %d) %s; if (f%d(&g, p)) return 1; *p = more(); return *p && f%d(m, p + 1); }\n",
			i, random.IntN(3), [...]string{"lock(m)", "unlock(m)", "more()", "*p = 0"}[random.IntN(4)], callee(), callee())
	}
	listing := func(jobs int) string {
		p := summarytest.Source(t, prelude+source.String(), summary.Config{Jobs: jobs})
		var text strings.Builder
		for i := range p.Functions {
			if f := &p.Functions[i]; f.Graph != nil {
				text.WriteString(summarytest.Interface(t, p, f.Global.Name))
				if err := f.Graph.Print(&text); err != nil {
					t.Fatal(err)
				}
			}
		}
		return text.String()
	}
	want := listing(1)
	if !strings.Contains(want, "push") {
		t.Fatal("no function changes a ghost cell")
	}
	for _, jobs := range []int{2, 8} {
		if listing(jobs) != want {
			t.Errorf("the summaries differ at %d jobs", jobs)
		}
	}
}

// tangle gives lock-free code whose exact path condition is exponential in its length.
func tangle(array string) string {
	var early, late strings.Builder
	for i := range 16 {
		fmt.Fprintf(&early, "if (%s[%d]) more();", array, i)
		fmt.Fprintf(&late, "if (%s[%d] && %[1]s[%[3]d]) abort();", array, i, i+16)
	}
	return early.String() + late.String()
}

func TestLocksStayExactAcrossAbridgedConditions(t *testing.T) {
	p, q := tangle("p"), tangle("q")
	checkChanges(t, `
		void byTest(const int *p, const int *q, int a, int b) {`+p+`if (a || b) lock(&g);`+q+`if (a || b) unlock(&g); }
		void byFlag(const int *p, const int *q) { int held = 0;`+p+`if (more()) { lock(&g); held = 1; }`+q+`if (held) unlock(&g); }
		void onBothArms(const int *p, const int *q) { lock(&g); if (more()) {`+p+`unlock(&g); return; }`+q+`unlock(&g); }
		void keeps(const int *p, const int *q, int a) {`+p+`if (a) lock(&g);`+q+`}`,
		map[string]string{"byTest": "", "byFlag": "", "onBothArms": "", "keeps": "push ghost0(@g) when arg2 != 0"})
}

func TestAChangeThatNoCallerSettlesFadesOut(t *testing.T) {
	source := "int level0(int *p) { if (more()) unlock(&g); return 0; }" + chain(limits.Relays.Max+1, "if (more()) %s; return 0;")
	checkChanges(t, source, map[string]string{
		fmt.Sprint("level", limits.Relays.Max): "lose ghost0(@g)", fmt.Sprint("level", limits.Relays.Max+1): "",
	})
}

func TestALargeSwitchIsNotCut(t *testing.T) {
	var arms strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&arms, "case %d: lock(&g); unlock(&g); break;", 3*i)
	}
	p := summarytest.Source(t, prelude+"void f(int x) { switch (x) {"+arms.String()+"} }", summary.Config{}, "-O0")
	for i := range p.Functions {
		if f := &p.Functions[i]; f.Global.Name == "f" && (f.Cut || !f.Interface.Balanced() || len(f.Graph.Sites) != 10000) {
			t.Errorf("cut %t, balanced %t, %d sites", f.Cut, f.Interface.Balanced(), len(f.Graph.Sites))
		}
	}
}
