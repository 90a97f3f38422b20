package locks_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"deadlint"
)

const unknownPair = `typedef struct { long x[5]; } gate;
void gate_in(gate *), gate_out(gate *);
gate a, b;
int n;
void f(void) { gate_in(&a); gate_in(&b); n++; gate_out(&b); gate_out(&a); }
void g(void) { gate_in(&b); gate_in(&a); n--; gate_out(&a); gate_out(&b); }
`

const differingTargets = `struct job { void (*enter)(struct job *), (*leave)(struct job *); pthread_mutex_t *mu; int n; };
pthread_mutex_t log_mu;
static void take(pthread_mutex_t *m) { lock(*m); }
static void give(pthread_mutex_t *m) { unlock(*m); }
static void note(pthread_mutex_t *m) { lock(log_mu); unlock(log_mu); }
void set_up(struct job *j, int real) { j->enter = (void *)(real ? take : note); j->leave = (void *)(real ? give : note); }
void run(struct job *j) { j->enter((void *)j->mu); j->n++; LEAVE }
`

// misusedBy gives a program in which some of the users of a lock release it twice.
func misusedBy(wrong, right int) string {
	source := "pthread_mutex_t m; int n;\nvoid enter(pthread_mutex_t *p) { lock(*p); }\nvoid leave(pthread_mutex_t *p) { unlock(*p); }\n"
	for i := range wrong + right {
		source += fmt.Sprintf("void user%d(void) { enter(&m); n++; leave(&m); %s }\n", i, map[bool]string{true: "leave(&m);"}[i < wrong])
	}
	return source
}

func TestGaps(t *testing.T) {
	for name, test := range map[string]struct {
		source   string
		gaps     []string // the kind, the subject and the sites of each
		findings int
	}{
		"a pair of unknown functions": {unknownPair, []string{"no-model: gate_in and gate_out: 8"}, 0},
		"a pair that brackets the use of its object": {`struct file; void hold(struct file *), drop(struct file *), put(struct file *, int);
void f(struct file *p) { hold(p); put(p, 1); drop(p); }
void g(struct file *p) { hold(p); put(p, 2); drop(p); }`, nil, 0},
		"a pair on a local": {`struct sum { int x; }; void begin(struct sum *), end(struct sum *); int n;
void f(void) { struct sum s; begin(&s); n++; end(&s); }
void g(void) { struct sum s; begin(&s); n--; end(&s); }`, nil, 0},
		"a pair under a flag, of which the first may fail": {`struct gate *g; int threads, n; int gate_in(struct gate *); void gate_out(struct gate *);
int f(void) { if (threads && gate_in(g)) return -1; n++; if (threads) gate_out(g); return 0; }
int h(void) { if (threads && gate_in(g)) return -1; n--; if (threads) gate_out(g); return 0; }`, []string{"no-model: gate_in and gate_out: 4"}, 0},
		"a pair that is only called by wrappers": {`struct box *b; int n; void db_mutex_enter(struct box *), db_mutex_leave(struct box *);
static void in(void) { db_mutex_enter(b); } static void out(void) { db_mutex_leave(b); }
void f(void) { in(); n++; out(); }`, []string{`no-model: "db_mutex_enter", "db_mutex_leave": 2`}, 0},
		"reads in a loop, and then the end": {`struct stream *s; int n, next(struct stream *); void finish(struct stream *);
void f(void) { while (next(s) != -1) n++; finish(s); }
void g(void) { while (next(s) != '.') n--; finish(s); }`, nil, 0},
		"the last use of two objects": {`struct loop *a, *b; int n; void run(struct loop *), stop(struct loop *);
void f(void) { run(a); n++; stop(a); }
void g(void) { run(b); n--; stop(b); }`, nil, 0},
		"a second call on some paths only": {`struct io *o; int n; void mark(struct io *), unmark(struct io *);
void f(int again) { unmark(o); n++; if (again) mark(o); }
void g(int again) { unmark(o); n--; if (again) mark(o); }`, nil, 0},
		"two calls that are told different things": {`struct io *o; int n; void mark(struct io *, int), unmark(struct io *, int);
void f(void) { unmark(o, 15); n++; mark(o, 9); }
void g(void) { unmark(o, 15); n--; mark(o, 10); }`, nil, 0},
		"a count of references": {`struct module *m; int n; void module_get(struct module *), module_put(struct module *);
void f(void) { module_get(m); n++; module_put(m); }
void g(void) { module_get(m); n--; module_put(m); }`, nil, 0},
		"pointers to functions that differ": {strings.ReplaceAll(differingTargets, "LEAVE", "j->leave((void *)j->mu);"), []string{"targets-differ: job.mu: 2"}, 0},
		"a callback that keeps a lock":      {strings.ReplaceAll(differingTargets, "LEAVE", ""), nil, 0},
		"a table that nothing fills": {`struct { void (*in)(void *), (*out)(void *); } ops; struct queue { int length; void *mu; };
void f(struct queue *q) { ops.in(q->mu); q->length++; ops.out(q->mu); }
void g(struct queue *q) { ops.in(q->mu); q->length--; ops.out(q->mu); }`, []string{"no-model: ops.in and ops.out: 4"}, 0},
		"a release whose acquisition is unknown": {`pthread_mutex_t m; void grab(pthread_mutex_t *); int n;
static void peek(void) { grab(&m); n++; unlock(m); }
void twice(void) { peek(); peek(); }
int main(void) { twice(); }`, []string{"half-modelled: grab and pthread_mutex_unlock: 1"}, 0},
		"a ticket lock in one word": {`struct turn { unsigned both; } t; int n;
void queue_up(struct turn *t) { unsigned mine = __sync_fetch_and_add(&t->both, 65536) >> 16; while ((*(volatile unsigned *)&t->both & 65535) != mine) {} }
void move_on(struct turn *t) { __sync_fetch_and_add(&t->both, 1); }
void f(void) { queue_up(&t); n++; move_on(&t); }
void g(void) { queue_up(&t); n--; move_on(&t); }`, []string{"half-modelled: t.both: 3"}, 0}, // the spin, and its two calls
		"most uses look wrong": {misusedBy(6, 2), []string{"misread: enter: 8"}, 0},
		"few uses look wrong":  {misusedBy(6, 6), nil, 6},
		"one class has most of the sites": {`struct cell { pthread_mutex_t mu; int uses; };
struct all { struct cell *a, *b, *c, *d; };
void take(struct cell *c) { lock(c->mu); } void give(struct cell *c) { unlock(c->mu); }
#define USE(x) void use_##x(struct all *p) { take(p->x); p->x->uses++; give(p->x); }
USE(a) USE(b) USE(c) USE(d)`, []string{"one-class: cell: 10"}, 0},
		"plain pthread code": {"pthread_mutex_t a, b; void f(void) { nest(a, b); }", nil, 0},
	} {
		t.Run(name, func(t *testing.T) {
			result := analyze(t, test.source, "", deadlint.Options{})
			var got []string
			for _, g := range result.Gaps {
				if got = append(got, fmt.Sprintf("%s: %s: %d", g.Kind, g.Subject, g.Sites)); !slices.Contains(result.Warnings, g.Message) {
					t.Errorf("no warning says %q", g.Message)
				}
			}
			if !slices.Equal(got, test.gaps) || len(result.Findings) != test.findings {
				t.Errorf("got gaps %q and %d findings, want %q and %d", got, len(result.Findings), test.gaps, test.findings)
			}
		})
	}
}

func TestTheModelOfAGapClosesIt(t *testing.T) {
	before := analyze(t, unknownPair, "", deadlint.Options{})
	if s := before.Stats; len(before.Gaps) != 1 || s.LockSites != 8 || s.ResolvedSites != 0 {
		t.Fatalf("got %d gaps, and %d of %d sites resolved; want 1, and 0 of 8", len(before.Gaps), s.ResolvedSites, s.LockSites)
	}
	after := analyze(t, unknownPair, before.Gaps[0].Model, deadlint.Options{})
	expect(t, after, "lock-order, a, b")
	if len(after.Warnings) > 0 {
		t.Errorf("there are still warnings: %s", strings.Join(after.Warnings, "; "))
	}
}
