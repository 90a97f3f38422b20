package settle_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/program/settle"
	"deadlint/internal/tooling/testenv"
)

// A program is a settled piece of C.
type program struct {
	*settle.Layer
	globals []*ir.Global
	bodies  map[string]*ir.Body
	models  *model.Table
	targets *pointsto.Graph
}

func (p *program) ModelOf(id int32) *model.Function { return p.models.Of(p.globals[id]) }

func (p *program) TargetsAt(id, inst int32) []*ir.Global {
	return p.targets.Targets(pointsto.Site{Func: id, Inst: inst})
}

func settled(t *testing.T, source, level string) *program {
	t.Helper()
	path := testenv.Clang(t).BitcodeOf(t, "a.c", "#include <errno.h>\n#include <pthread.h>\n"+source, level, "-w")
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	modules, err := bitcode.Read(path, data)
	if err != nil {
		t.Fatal(err)
	}
	linked := ir.Link(modules)
	p := &program{globals: linked.Globals, bodies: map[string]*ir.Body{}, models: model.Builtin().ForProgram(modules)}
	p.Layer = settle.New(p, p.globals)
	builder := pointsto.NewBuilder(linked, p.models.Of)
	for _, g := range p.globals {
		if g.Kind != ir.Function || !g.Defined {
			continue
		}
		if p.bodies[g.Name], err = g.Module.Decoder.Body(g); err != nil {
			t.Fatal(err)
		}
		builder.Add(p.bodies[g.Name])
		p.Add(p.bodies[g.Name], nil)
	}
	p.targets = builder.Solve(1)
	p.Solve()
	return p
}

// check compares what is said of each function with what its name begins with, at two levels of optimisation.
func check(t *testing.T, source string, describe func(*program, *ir.Body) string) {
	t.Helper()
	for _, level := range []string{"-O0", "-O2"} {
		p := settled(t, source, level)
		for name, body := range p.bodies {
			if want, _, isChecked := strings.Cut(name, "_"); isChecked && describe(p, body) != want {
				t.Errorf("%s at %s: got %q", name, level, describe(p, body))
			}
		}
	}
}

func TestSpins(t *testing.T) {
	check(t, `int n; void rest(void);
void exclusive_exchange(int *w) { while (__sync_lock_test_and_set(w, 1)) rest(); }
void exclusive_swap(int *w) { while (!__sync_bool_compare_and_swap(w, 0, 7)) {} }
void exclusive_backing_out(int *w) { while (__sync_fetch_and_add(w, 1) != 0) __sync_fetch_and_sub(w, 1); }
void shared_unless_writer(int *w) { while (__sync_fetch_and_add(w, 2) & 1) __sync_fetch_and_sub(w, 2); }
void none_counter(int *w) { int old; do old = *(volatile int *)w; while (!__sync_bool_compare_and_swap(w, old, old + 1)); }
void none_bounded(int *w) { for (int i = 0; i < n && __sync_lock_test_and_set(w, 1); i++) rest(); }
long none_pointer(long *w) { long old; while ((old = __sync_lock_test_and_set(w, 1)) == 1) {} return old; }`,
		func(p *program, body *ir.Body) string {
			for _, attempt := range p.Plan(body).Blocking {
				return map[model.Mode]string{model.Exclusive: "exclusive", model.Shared: "shared"}[attempt.Mode]
			}
			return "none"
		})
}

func TestTickets(t *testing.T) {
	check(t, `struct line { long pad; unsigned next; volatile unsigned turn, lonely; }; int n;
void draws_and_waits(struct line *l) { unsigned mine = __sync_fetch_and_add(&l->next, 1); while (l->turn != mine) {} }
int tries_once(struct line *l) { unsigned now = l->turn; return __sync_bool_compare_and_swap(&l->next, now, now + 1); }
void passes_atomically(struct line *l) { __sync_fetch_and_add(&l->turn, 1); }
void passes_plainly(struct line *l) { l->turn++; }
void none_reset(struct line *l) { l->turn = 0; }
unsigned none_serial_number(struct line *l) { return __sync_fetch_and_add(&l->next, 1); }
void none_gives_up(struct line *l) { unsigned mine = __sync_fetch_and_add(&l->next, 1); for (int i = 0; i < n && l->turn != mine; i++) {} }
void none_never_served(struct line *l) { unsigned mine = __sync_fetch_and_add(&l->next, 1); while (l->lonely != mine) {} }`,
		func(p *program, body *ir.Body) string {
			for inst := range int32(len(body.Insts)) {
				switch turn := p.Plan(body).TurnAt(inst); {
				case turn.Op == settle.Passes && turn.Lock.Offset == 0:
					return "passes"
				case turn.Op != 0 && turn.Lock.Offset == 4:
					return map[settle.TurnOp]string{settle.Draws: "draws", settle.MayDraw: "tries"}[turn.Op]
				}
			}
			return "none"
		})
}

func TestSwitches(t *testing.T) {
	check(t, `pthread_mutex_t m; int threads, single, held, once, n; struct { int level, bits, busy; } *settings;
static int asked(void) { return settings->bits & 4; }
#define SECTION(test) { if (test) pthread_mutex_lock(&m); n++; if (test) pthread_mutex_unlock(&m); }
void forced_by_flag(void) SECTION(threads)
void forced_by_opposite(void) SECTION(!single)
void forced_by_accessor(void) SECTION(asked())
void forced_with_argument(int wanted) { if (wanted && threads) pthread_mutex_lock(&m); n++; if (wanted && threads) pthread_mutex_unlock(&m); }
__attribute__((noinline)) void free_of_held_flag(void) SECTION(!held)
void free_of_held_field(void) SECTION(!settings->busy)
void free_setter(void) { pthread_mutex_lock(&m); held = settings->busy = 1; free_of_held_flag(); held = settings->busy = 0; pthread_mutex_unlock(&m); }
void free_of_one_test(void) { if (once) { pthread_mutex_lock(&m); n++; pthread_mutex_unlock(&m); } }`,
		func(p *program, body *ir.Body) string {
			return map[bool]string{true: "forced", false: "free"}[len(p.Plan(body).Arms) > 0]
		})
}

func TestTables(t *testing.T) {
	check(t, `int (*take)(void *), (*inner)(void *), (*mixed)(void *), n;
static int real(void *m) { return pthread_mutex_lock(m); }
static int idle(void *m) { return 0; }
static int tracer(void *m) { n++; return inner(m); }
static int opposite(void *m) { return pthread_mutex_unlock(m); }
void setup(int how) { inner = real; take = how == 1 ? real : how == 2 ? idle : tracer; mixed = how ? real : opposite; }
void forwarded_call(void *m) { take(m); }
void plain_call(void *m) { inner(m); }
void none_as_targets_differ(void *m) { mixed(m); }`,
		func(p *program, body *ir.Body) string {
			for inst := range int32(len(body.Insts)) {
				if table := p.TableAt(body.Func.ID, inst); table != nil {
					return map[bool]string{true: "forwarded", false: "plain"}[len(table.Forwarders) == 1]
				}
			}
			return "none"
		})
}

func TestReadsCause(t *testing.T) {
	check(t, `int work(void);
int cause_returned(void) { return work() < 0 ? errno : 0; }
int none_cleared(void) { errno = 0; work(); return errno; }
int none_compared(void) { return work() < 0 && errno == EINTR; }`,
		func(p *program, body *ir.Body) string {
			for inst := range int32(len(body.Insts)) {
				if callee := body.Callee(&body.Insts[inst]); callee != nil && model.LocatesErrno(callee.Name) && p.Plan(body).ReadsCause(inst) {
					return "cause"
				}
			}
			return "none"
		})
}

func TestBrackets(t *testing.T) {
	p := settled(t, `struct gate *a, *b; int n; void in(void *), out(void *), run(void *), stop(void *), drop(void *), peek(void *);
void f(void) { in(a); n++; out(a); }
void g(void) { in(a); n--; out(a); }
void h(void) { run(a); n++; stop(a); run(b); n--; stop(b); }
void i(void) { peek(a); n++; drop(a); peek(a); n--; drop(a); }
void j(void) { drop(a); } void k(void) { drop(b); }`, "-O0")
	brackets, err := p.Brackets(t.Context(), 1, func(g *ir.Global) bool { return !strings.HasPrefix(g.Name, "llvm.") })
	var got []string
	for _, b := range brackets {
		got = append(got, p.globals[b.Open.Function].Name+" "+p.globals[b.Close.Function].Name+map[bool]string{true: " disciplined"}[b.IsDisciplined])
	}
	if want := []string{"in out disciplined", "run stop"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}
